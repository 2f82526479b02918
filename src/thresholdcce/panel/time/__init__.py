"""How a time column is read."""
