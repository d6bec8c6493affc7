"""The parts of the model. `build` makes a `pm.Model` of them, and `forward` runs them in time."""
