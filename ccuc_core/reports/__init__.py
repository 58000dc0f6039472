"""Sentences, tables, the brief and the workbook."""
