"""Numbers of jobs or people, as a sentence gives them."""


def headcount(thousands: float) -> str:
    """Without its sign: "258,000", or "1.01 million"."""
    size = abs(round(thousands))
    return f"{1000 * size:,}" if size < 1000 else f"{size / 1000:.{2 if size < 10_000 else 1}f} million"
