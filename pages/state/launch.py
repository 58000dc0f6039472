"""Streamlit's own command, with a quicker first page. `ccuc app` runs this file."""

import threading
import time

from ccuc_core.startup import relax_garbage_collector


def _load_while_the_browser_loads() -> None:
    """Only pandas: one package has one import lock, so a page that needs it meanwhile simply waits."""
    from streamlit import runtime

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.05)
    import pandas  # noqa: F401


if __name__ == "__main__":
    relax_garbage_collector()
    from streamlit.web.cli import main

    threading.Thread(target=_load_while_the_browser_loads, daemon=True).start()
    main(prog_name="streamlit")
