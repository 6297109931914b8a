"""Wang's two continuous-time models."""
