"""What a visitor does, in Playwright's terms."""

from benchmarks.dashboard import settle

DESKTOP = {"width": 1400, "height": 900}
# With no GPU, Streamlit's animations would take a third of the browser's time.
STILL = {"reduced_motion": "reduce"}


def card(page, label):
    return page.locator(f':is(.ccuc-card, .card):has(> span:text-is("{label}")) b').inner_text()


def go(page, title, section=None):
    """By the menu, which keeps the session."""
    if section:
        page.get_by_test_id("stHeader").get_by_text(section, exact=True).first.click()
    page.get_by_role("menuitem" if section else "link", name=title).last.click()
    page.wait_for_function("title => document.title.startsWith(title)", arg=title)
    settle(page)


def leave(page):
    """To a page that solves nothing. A tab that is only closed keeps its solves running for a while."""
    page.set_viewport_size(DESKTOP)
    go(page, "Lesson", "Learn")


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()
    settle(page)


def nudge(page, slider, key="ArrowLeft"):
    page.get_by_role("slider", name=slider).first.press(key)
    confirmed(page)


def confirmed(page):
    """Until the server has taken up what the live view reported, and has finished with it."""
    page.locator('.view[data-confirmed="false"]').wait_for(state="detached")
    settle(page)


def upload(page, key, *paths):
    page.locator(f".st-key-{key} input[type=file]").set_input_files(paths)
    page.wait_for_timeout(1000)
    settle(page)


def download(page, button, folder):
    with page.expect_download(timeout=60_000) as started:
        button.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def main_text(page):
    return page.get_by_test_id("stMain").inner_text()
