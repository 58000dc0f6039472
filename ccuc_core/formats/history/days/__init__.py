"""From the readings of sites to whole local days."""
