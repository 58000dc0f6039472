"""A history, day by day: the margin that each policy would have set, and what came of it."""
