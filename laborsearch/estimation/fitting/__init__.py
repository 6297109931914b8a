"""Calibration to steady-state targets, and the simulated method of moments."""
