"""A record as a table or a figure."""
