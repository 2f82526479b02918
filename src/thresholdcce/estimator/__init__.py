"""Threshold CCE on arrays. Knows no files, data sources, workflow or report."""
