"""Rows and columns in CSV files, workbooks and data frames, whatever they mean."""
