"""U.S. labor market data read through search-and-matching models."""

__version__ = "0.1.0"
