"""The dashboard: layout and wording only. Pages sit in views/, so that a deep link passes through app.py."""
