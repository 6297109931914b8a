"""Models confronted with data: SMM, calibration, shock recovery and comparison. No I/O."""
