"""The model for real experiments: a Gaussian process that learns all of its settings from the data."""
