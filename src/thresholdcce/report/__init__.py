"""Pages, built from records. They compute no statistic."""
