"""The Pyomo model of security-constrained unit commitment. Equation numbers are those of Geng and Xie (2019)."""
