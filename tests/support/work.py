"""A visitor's work with a little of everything."""

from dataclasses import replace

from ccuc_core.formats import Upload, guess_layout
from ccuc_core.saved.work_file import HistorySource


def history_upload(days=40, name="load é.csv"):
    """Each day has an error of as many MW as the day's number."""
    rows = [
        f"{1 + day % 28:02}/{1 + day // 28:02}/2021 {hour:02}:00,{300 + hour},{300 + hour + day + 1}"
        for day in range(days)
        for hour in range(24)
    ]
    return Upload(name, "\n".join(["time,load forecast,load actual", *rows]).encode())


def history_source():
    uploads = (history_upload(),)
    layout = replace(guess_layout(uploads), day_first=True, stamp_zone="UTC")
    return HistorySource(uploads, layout, leave_out=("2021-01-05",), timezone="UTC")
