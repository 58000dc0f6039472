"""What a worker does before its first solve."""


def load_solver() -> object:
    """Loading Pyomo takes seconds, in which a solve could not be stopped."""
    from ccuc_core.planning import run
    from ccuc_core.solver import compiler

    return run, compiler
