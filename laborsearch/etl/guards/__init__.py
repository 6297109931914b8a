"""What a series must pass to be stored, and the warnings that go with it."""
