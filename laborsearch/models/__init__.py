"""Parameters to solution to simulation. No I/O."""
