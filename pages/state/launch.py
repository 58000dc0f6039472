"""Streamlit's own command, with a quicker first page. `ccuc app` runs this file."""

import inspect
import threading
import time

from ccuc_core.startup import relax_garbage_collector


def _load_while_the_browser_loads() -> None:
    """Only libraries that a page enters by the same name, so that it simply waits for their import locks."""
    from streamlit import runtime

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.05)
    import pandas  # noqa: F401
    import scipy.special  # noqa: F401

    # Streamlit's first element looks at the stack, which first indexes every module.
    inspect.stack()


if __name__ == "__main__":
    relax_garbage_collector()
    from streamlit.web.cli import main

    threading.Thread(target=_load_while_the_browser_loads, daemon=True).start()
    main(prog_name="streamlit")
