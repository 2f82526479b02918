"""The simulation's report."""
