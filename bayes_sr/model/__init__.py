"""Table and spec in, `pm.Model` out.

`arrays` turns a table into flat arrays with NumPy alone. `graph` is the PyMC model, which sees
only a `Structure` and those arrays, so one compiled graph serves every table of that structure.
"""
