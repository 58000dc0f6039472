"""Compile the model once, search it with HiGHS, and return a Schedule."""
