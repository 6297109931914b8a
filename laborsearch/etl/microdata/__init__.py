"""A user's panel of workers. It is read into memory, and never stored."""
