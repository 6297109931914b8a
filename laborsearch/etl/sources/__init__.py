"""Where downloads come from: FRED, or BLS and BEA directly.

Each source turns series ids into `Download`s, and `choice` decides which is asked for what.
"""
