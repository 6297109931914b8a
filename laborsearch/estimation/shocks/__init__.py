"""Shocks recovered from the data through the planner's model."""
