"""Primal heuristics: they find schedules, and do not prove them optimal."""
