"""Compile the model once, drive HiGHS, and return a Schedule."""
