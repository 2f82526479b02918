"""The study around the estimator: the plan of a run, robustness, replication and comparison."""
