"""The Pyomo model, one module per constraint family. Equation numbers are the paper's."""
