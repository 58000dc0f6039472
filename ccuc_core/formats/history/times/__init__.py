"""When each row is, as its file writes it."""
