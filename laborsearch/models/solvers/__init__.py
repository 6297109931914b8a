"""Solvers for any system of dynamic equations: the steady state, first order, and perfect foresight."""
