"""What a fit says of its stocks, gathered from the decisions and the checks when asked for."""
