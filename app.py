"""The dashboard's entry point. Start it with `ccuc app`."""

from pages.parts.frame import run_dashboard

run_dashboard()
