"""Models against one window of data: as printed, with equal shocks, and fitted with equal freedom."""
