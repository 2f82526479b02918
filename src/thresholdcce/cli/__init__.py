"""The `thresholdcce` command."""
