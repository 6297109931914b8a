"""Which addition to the textbook search model fits which fact of the business cycle."""
