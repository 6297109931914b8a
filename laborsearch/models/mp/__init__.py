"""The stochastic Diamond-Mortensen-Pissarides (DMP) model."""
