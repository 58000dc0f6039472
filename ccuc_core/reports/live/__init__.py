"""The live view: solved stops of the sliders, as the data that the scripts in assets/live draw."""
