"""A Parquet file as a sheet."""

from __future__ import annotations

from typing import Any

from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, in_file
from ccuc_core.formats.sheets.sheet import Cell, Sheet, check_size, filled_rows, typed_cell
from ccuc_core.limits import MAX_UNPACKED_BYTES

_UNNAMED_INDEX = "__index_level_"


def is_parquet(upload: Upload) -> bool:
    """Whether the content is Parquet, whatever the name says. In a text, no control character follows the mark."""
    return upload.data.startswith(b"PAR1\x15") or (upload.data.startswith(b"PAR1") and upload.data.endswith(b"PAR1"))


def read_parquet(upload: Upload) -> Sheet:
    """The header is row 0, so that the rows count from 1. Columns of lists or records are left out."""
    import pyarrow as pa

    with in_file(upload.name):
        try:
            columns = _columns(upload.data)
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
            raise InputError(f"the Parquet file is damaged or cut short: {error}") from None
        rows = filled_rows(map(list, zip(*columns, strict=True)), first_number=0)
    return Sheet(upload.stem, upload.name, *rows, decimal=".")


def _columns(data: bytes) -> list[list[Cell]]:
    """Each column under its title."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    about, schema = file.metadata, file.schema_arrow
    check_size(about.num_rows, about.num_columns, about.num_rows * about.num_columns)
    if sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
    names = [field.name for field in schema if not pa.types.is_nested(field.type)]
    # As dictionaries, texts that repeat are unpacked only once.
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names).read(names, use_threads=False)
    # pandas stores its index last, and an unnamed one of integers only numbers the rows.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    named = sorted(zip(table.column_names, table.columns, strict=True), key=lambda pair: pair[0] not in index)
    return [
        ["index" if name.startswith(_UNNAMED_INDEX) else typed_cell(name), *_cells(column)]
        for name, column in named
        if not (name.startswith(_UNNAMED_INDEX) and pa.types.is_integer(column.type))
    ]


def _cells(column: Any) -> list[Cell]:
    cells: list[Cell] = []
    for chunk in column.chunks:
        if hasattr(chunk, "dictionary"):
            values = list(map(typed_cell, chunk.dictionary.to_pylist()))
            cells += [None if at is None else values[at] for at in chunk.indices.to_pylist()]
        else:
            cells += map(typed_cell, chunk.to_pylist())
    return cells
