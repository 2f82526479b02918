"""From a DataFrame to arrays: its index, the sample of a model, and checks on the data."""
