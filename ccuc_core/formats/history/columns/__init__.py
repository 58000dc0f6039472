"""From files to tables, and a guess at what each of their columns holds."""
