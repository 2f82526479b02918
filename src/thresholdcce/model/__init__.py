"""The public classes: a DataFrame in, labelled results out."""
