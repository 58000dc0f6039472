"""One message and one chart at a time, in large type, with ε still live."""

from __future__ import annotations

from pages.parts.frame import show
from pages.parts.live_view import live_view
from pages.state.current_request import current_setting


def render() -> None:
    """Draws the page."""
    live_view(current_setting(), "presentation")


if __name__ == "__main__":
    show(render)
