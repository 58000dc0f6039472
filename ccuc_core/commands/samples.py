"""`ccuc samples`."""

from argparse import Namespace

from ccuc_core.guarantees import sample_size


def run(arguments: Namespace) -> None:
    """Print N."""
    print(sample_size(arguments.epsilon, arguments.beta, arguments.support))
