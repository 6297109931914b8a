"""The monthly files of the Current Population Survey, from the Census Bureau or IPUMS, and their cache."""
