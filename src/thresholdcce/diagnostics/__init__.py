"""Checks on a panel and on residuals. docs/method.md gives the formulas and their sources."""
