"""Impulse responses, and what a model does after a lasting change in its parameters."""
