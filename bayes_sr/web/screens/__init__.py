"""One file for each screen. `show` gives its template's values, and `ACTIONS` its changes."""
