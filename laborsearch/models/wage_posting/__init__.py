"""Wage posting over the business cycle: the stochastic Burdett-Mortensen model."""
