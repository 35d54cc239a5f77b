"""A DataFrame or a dict of columns as cells. Numbers are copied as they are, and never written as text."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from rig.errors import InputError
from rig.files.contents import Floats
from rig.files.formats.cells import OVERLOAD, DecimalMark, decimal_mark, tidy
from rig.files.formats.grid import Block, Grid, Texts, check_size
from rig.result.wording import first_few

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE = 1000  # rows whose texts decide the decimal mark
_NUMBER_AS_NAME = re.compile(r"[+-]?\d[\d.,]*([eE][+-]?\d+)?")  # pandas adds '.1' to a name that is repeated


def is_frame(given: object) -> bool:
    pandas = sys.modules.get("pandas")  # Importing pandas is slow, and a caller with a DataFrame has done so.
    return isinstance(given, Mapping) or (pandas is not None and isinstance(given, pandas.DataFrame | pandas.Series))


def read_frame(given: Any) -> Grid:
    """Convert a table from Python to a grid, with the headings in row 1 as in a spreadsheet."""
    frame = _as_frame(given)
    height, width = frame.shape
    if not height or not width:
        raise InputError("is empty.")
    check_size(height, width)
    _check_names_are_not_readings(list(frame.columns))
    sample = frame.head(_SAMPLE).select_dtypes(exclude="number").to_numpy().ravel()
    decimal = decimal_mark((tidy(cell) for cell in sample if isinstance(cell, str)), None)
    names, numbers, texts = [], [], []
    for name, column in frame.items():
        heading = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if column.dtype.kind == "m":
            heading, column = f"{heading} (s)", column.dt.total_seconds()
        plain, words = _cells(column, decimal)
        names.append(np.array([tidy(heading)], dtype=object))
        numbers.append(plain)
        texts.append(words)
    header = Block(np.full((width, 1), np.nan), names, np.array([1]), np.array([width]))
    body = Block(numbers, texts, np.arange(2, height + 2), np.full(height, width))
    return Grid([header, body], decimal, {"format": "dict" if isinstance(given, Mapping) else "DataFrame"})


def _check_names_are_not_readings(names: list[object]) -> None:
    """Refuse a table whose first row became its column names, as happens when pandas reads a file without a header."""
    texts = [name for name in names if isinstance(name, str) and _NUMBER_AS_NAME.fullmatch(name.strip())]
    are_channel_numbers = len(texts) > 1 and texts == [str(number) for number in range(1, len(texts) + 1)]
    if len(texts) == len(names) and not are_channel_numbers:
        raise InputError(
            f"its column names are numbers ({first_few(texts, 3)}), so they may be the first readings. If the file has "
            "no header, read it with header=None in pandas. Otherwise give the columns names with letters."
        )


def as_bytes(grid: Grid) -> bytes:
    """Return all cells as bytes, so that a table from Python has a checksum as a file does."""
    texts = [text for at in range(grid.width) for text in grid.texts(np.flatnonzero(grid.worded[at]), at)]
    return grid.numbers.tobytes() + "\0".join(texts).encode(errors="replace")


def _as_frame(given: Any) -> pd.DataFrame:
    """Convert a table to a DataFrame. Its index becomes a column if it has a name, or holds names or times."""
    import pandas as pd

    if isinstance(given, Mapping):
        return pd.DataFrame({name: _as_series(name, cells) for name, cells in given.items()})
    frame = pd.DataFrame(given)
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        unnamed = "time" if frame.index.dtype.kind in "Mm" else "index"
        return frame.reset_index(names=[name or unnamed for name in frame.index.names], allow_duplicates=True)
    return frame


def _as_series(name: object, cells: Any) -> pd.Series[Any]:
    import pandas as pd

    is_flat = getattr(cells, "ndim", 1) == 1
    if not pd.api.types.is_list_like(cells, allow_sets=False) or not is_flat:
        raise InputError(f"column '{name}' must be a list with one value for each row.")
    if hasattr(cells, "to") and (hasattr(cells, "units") or hasattr(cells, "unit")):  # a Quantity of pint or astropy
        raise InputError(f"column '{name}' carries its own unit. Give plain numbers, and name it as in 'x (mm)'.")
    return pd.Series(cells).reset_index(drop=True)


def _cells(column: pd.Series[Any], decimal: DecimalMark) -> tuple[Floats, Texts | None]:
    if column.dtype.kind in "iuf":
        if column.dtype.kind == "f" and np.dtype(column.dtype.type).itemsize < 8:
            column = column.astype("string").astype(float)  # The float32 0.1 means 0.1, and not 0.10000000149.
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        if not (np.abs(numbers) >= OVERLOAD).any():
            return numbers, None
    cells = ["" if missing else cell for cell, missing in zip(column.tolist(), column.isna().tolist(), strict=True)]
    numbers = np.array([_number(cell, decimal) for cell in cells])
    return numbers, np.where(np.isnan(numbers), np.array([tidy(str(cell)) for cell in cells], dtype=object), "")


def _number(cell: object, decimal: DecimalMark) -> float:
    if isinstance(cell, Real) and not isinstance(cell, bool) and abs(float(cell)) < OVERLOAD:
        return float(cell)
    return decimal.plain(tidy(str(cell)))
