"""What the data say by themselves: the latest month, forecasts, facts, accounting and wages. No I/O."""
