"""Dynare's .mod files read into equations, and as models. The text is parsed and never executed."""
