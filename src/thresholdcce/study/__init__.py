"""The study around the estimator: settings, samples, robustness and replication."""
