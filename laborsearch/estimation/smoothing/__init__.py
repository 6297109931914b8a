"""A .mod file's shocks, recovered by the Kalman smoother."""
