"""Maximum likelihood and Bayesian estimation of .mod files. Start at `estimate.py`."""
