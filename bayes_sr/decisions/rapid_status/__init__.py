"""The Wild Salmon Policy's rapid status, and limit reference points for groups of stocks."""
