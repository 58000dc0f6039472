"""The dashboard: layout and wording only. Each file here is a page, named like its URL path."""
