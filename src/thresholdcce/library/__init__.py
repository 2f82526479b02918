"""The estimator for DataFrames: checks, labels and results."""
