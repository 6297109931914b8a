"""What long work tells of itself."""


class Detail(str):
    """A line that names one step of many. A log may pass over it, as it may no other line."""
