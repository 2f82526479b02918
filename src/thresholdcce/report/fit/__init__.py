"""The report of a user's panel."""
