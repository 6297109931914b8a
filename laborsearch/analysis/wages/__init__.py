"""How a worker's pay moves with unemployment, after Moscarini and Postel-Vinay (2015), Table 1."""
