"""Formulas and filters."""
