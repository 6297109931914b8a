"""Tasci's models in which workers and firms learn whether their match is good."""
