"""Models against one window of data: as published, with equal shocks, and fitted with equal freedom."""
