"""Every result of Geng and Xie (2019), recomputed."""
