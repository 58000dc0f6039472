"""A file held in memory, whether it came from a browser or from the disk."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_FILE_BYTES


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes = field(repr=False)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """The name without its folder and its suffixes."""
        path = PurePosixPath(self.name.replace("\\", "/"))
        return PurePosixPath(path.stem).stem if self.suffix == ".gz" else path.stem


Source = Upload | str | Path


def as_upload(source: Source) -> Upload:
    """The content of a file, unless it is over the size limit."""
    if not isinstance(source, Upload):
        source = _read_path(Path(source))
    if len(source.data) > MAX_FILE_BYTES:
        raise _too_large(source.name)
    return source


def _read_path(path: Path) -> Upload:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(path.name)
        with path.open("rb") as file:
            # A pipe states no size, so the read is bounded too.
            return Upload(path.name, file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(path)) from None


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not is_litter(path.name))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(folder)) from None


def is_litter(path: str) -> bool:
    """What operating systems and spreadsheet programs leave beside people's files."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part != "." for part in path.split("/"))


def _too_large(name: str) -> InputError:
    return InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB", file=name)


@contextmanager
def in_file(name: str) -> Iterator[None]:
    """Name the file in every input error that does not name one yet."""
    try:
        yield
    except InputError as error:
        raise error.located(file=error.file or name) from None
