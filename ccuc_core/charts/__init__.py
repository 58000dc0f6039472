"""Results in, captioned figures out."""
