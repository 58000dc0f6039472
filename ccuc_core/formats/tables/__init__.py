"""Our own format for a case: a set of tables."""
