"""The live view: the solved stops (positions) of the sliders, as the data that the scripts in assets/live draw."""
