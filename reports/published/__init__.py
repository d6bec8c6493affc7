"""The figures printed in the source reports, beside those that bayes-sr computes."""
