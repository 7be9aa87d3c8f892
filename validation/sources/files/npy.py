"""One column of a .npy file, a chunk at a time. Pickles are never loaded."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.errors import UsageError
from validation.sources.files.layout import EVERY_COLUMN, choose_column

MAGIC = b"\x93NUMPY"

_PIECE = 2**22


def npy_column(stream: io.BufferedReader, column: str | None) -> Iterator[NDArray[Any]]:
    npy: Any = np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, by_column, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            stream
        )
    except (ValueError, SyntaxError, TokenError) as error:
        raise UsageError(f"its .npy header is damaged: {error}") from None
    if dtype.hasobject:
        raise UsageError("it holds pickled objects, which are never loaded: save plain numbers")
    if not math.prod(shape):
        return
    field, sizes = None, [size for size in shape if size != 1]
    if dtype.names:
        numeric = [at for at, name in enumerate(dtype.names) if dtype[name].kind in "biuf"]
        chosen = choose_column(column, list(dtype.names), numeric or [0], len(dtype))
        if chosen == EVERY_COLUMN:
            raise UsageError("it holds records: name one of their fields with --column")
        field = dtype.names[chosen]
    if (dtype[field] if field else dtype).kind not in "biuf" or len(sizes) > 2 - bool(field):
        raise UsageError(f"it holds {dtype} in shape {shape}, not a column or a table of numbers")
    width, total = sizes[1] if len(sizes) == 2 else 1, math.prod(shape)
    place = 0 if field else choose_column(column, [], list(range(min(width, 10**6))), width)
    step = max(_PIECE // dtype.itemsize, 1)
    for start in range(0, total, step):
        count = min(step, total - start)
        if len(data := stream.read(count * dtype.itemsize)) < count * dtype.itemsize:
            raise UsageError(f"it is cut short: its header promises {total:,} values")
        values = np.frombuffer(data, dtype)
        if place != EVERY_COLUMN and by_column:
            rows = total // width
            values = values[max(place * rows - start, 0) : max((place + 1) * rows - start, 0)]
        elif place != EVERY_COLUMN:
            values = values[(place - start) % width :: width]
        yield values[field] if field else values
