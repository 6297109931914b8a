"""A .mod file's shocks, recovered by inverting its second-order or global solution."""
