"""What each `ccuc` command does. cli.py holds their arguments."""
