"""What every other package leans on: errors, safe writing, rounding and settings files."""
