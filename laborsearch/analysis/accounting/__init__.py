"""What moved unemployment: a monthly accounting of its flows, with no model to solve."""
