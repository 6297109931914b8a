"""What the data show without a model."""
