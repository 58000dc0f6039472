"""The independent validator, out-of-sample risk, and why a case is infeasible."""
