"""Stored series to the monthly and quarterly panels."""
