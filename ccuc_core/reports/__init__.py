"""Summaries, tables, the brief and the workbook."""
