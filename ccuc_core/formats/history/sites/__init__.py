"""From columns to sites, each with one forecast and one actual."""
