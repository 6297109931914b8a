"""The standard stochastic Mortensen-Pissarides model."""
