"""Flows among employment, unemployment and non-participation, from linked CPS records."""
