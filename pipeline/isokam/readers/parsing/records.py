"""Fixed-size binary records, read a block at a time."""

from collections.abc import Mapping
from typing import BinaryIO

import numpy as np

from isokam.readers.parsing.columns import Columns, allocate_columns, store_columns

_BLOCK_BYTES = 8 << 20


def read_records(
    stream: BinaryIO, count: int, record_bytes: int, fields: Mapping[str, tuple[int, str]]
) -> Columns:
    """``fields`` gives the offset and the NumPy type of each wanted value in a record."""
    offsets, formats = zip(*fields.values(), strict=True)
    record = np.dtype(
        {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": record_bytes}
    )
    columns = allocate_columns(fields, count)
    at_once = max(1, _BLOCK_BYTES // record_bytes)
    for start in range(0, count, at_once):
        block = np.frombuffer(stream.read(min(at_once, count - start) * record_bytes), record)
        store_columns(columns, {role: block[role] for role in fields}, start)
    return columns
