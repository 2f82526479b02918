"""The whole analysis of one model, as records."""
