"""Forced outages: the reserve shortage and the load shed that a schedule can expect."""
