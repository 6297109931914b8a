"""Markov chains for aggregate shocks."""
