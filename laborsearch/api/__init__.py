"""The plain Python function behind each command."""
