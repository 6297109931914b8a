"""The data as they were published on many past dates, kept apart from the workspace."""
