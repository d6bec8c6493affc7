"""Raw fishery records in, tidy table out."""
