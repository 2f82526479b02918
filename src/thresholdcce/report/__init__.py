"""Tables, figures and pages. They show stored results and compute no statistic."""
