"""Calibration and positioning from tables of readings."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats
from ._errors import InputError, warn
from ._results import Calibration, Log, Result
from ._room import FilePath, Room, RoomLike, native_room

# The names of readings, and of anything with a unit: such a column is never passed over as a label.
NUMERIC_NAME = re.compile(r".*\d|q?[wxyz]|.*_(m|s|deg|rad)|rss", re.IGNORECASE)


@runtime_checkable
class Columns(Protocol):
    """Columns by name, as a dict, a log or a `pandas.DataFrame` has them."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


TableLike = FilePath | Columns | ArrayLike


@dataclass(frozen=True)
class Table:
    """A table as the native code takes it: a path, or whole rows of numbers under their headings."""

    path: FilePath | None
    headings: list[str]
    numbers: Floats
    columns: str | None
    attitude: FilePath | None


def locate(
    readings: TableLike,
    room: RoomLike,
    *,
    columns: str | Sequence[str] | None = None,
    smooth: bool = False,
    attitude: FilePath | None = None,
) -> Result:
    """Find a position for each row of a table of signal strengths, as `vlpc locate` does.

    Args:
        readings: A path, a dict of columns or a DataFrame with `rss1`, `rss2` and so on, or an array with a column
            for each LED. With a column `time_s` the rows are tracked, and with `x_m` and `y_m` their error is found.
        room: A room, a path, or the name of a built-in room.
        columns: Names for the columns in order, as in "x_m,y_m,-,rss1,...".
        smooth: Smooth the track forwards and backwards.
        attitude: A file of the receiver's attitude over `time_s`.
    """
    log, summary, text = _native.locate(_table(readings, columns, attitude), native_room(room), smooth)
    warn(summary["warnings"])
    return Result(Log(log), summary, text)


def calibrate(
    survey: TableLike,
    room: RoomLike,
    *,
    columns: str | Sequence[str] | None = None,
    unlabelled: bool = False,
    attitude: FilePath | None = None,
) -> Calibration:
    """Fit the LEDs' gains, beams, tilts and positions to a survey or a walk, as `vlpc calibrate` does.

    Args:
        survey: A table as for `locate`, with `x_m`, `y_m` and perhaps `z_m` for where each row was taken.
        room: The room to start from. With a survey, its LEDs need no `position_m`.
        columns: Names for the columns in order, as in "x_m,y_m,-,rss1,...".
        unlabelled: The table is a walk all over the floor, and needs no positions.
        attitude: A file of the receiver's attitude over `time_s`.
    """
    fitted, summary, text = _native.calibrate(_table(survey, columns, attitude), native_room(room), unlabelled)
    del summary["out"]
    warn(summary["warnings"])
    return Calibration(Room._holding(fitted), summary, text)


def _table(source: Any, columns: str | Sequence[str] | None, attitude: FilePath | None) -> Table:
    names = columns if columns is None or isinstance(columns, str) else ",".join(columns)
    if isinstance(source, str | PathLike):
        return Table(source, [], np.empty(0), names, attitude)
    if isinstance(source, Columns):
        named = list(source.items())
    elif isinstance(source, np.ndarray) and source.dtype.names:
        named = [(name, source[name]) for name in source.dtype.names]
    else:
        named = [("rss", np.atleast_2d(floats("the table", source)))]

    spread = [pair for name, values in named for pair in _spread(str(name), values)]
    lengths = {len(numbers) for _, numbers in spread}
    if len(lengths) > 1:
        raise InputError(f"the table's columns differ in length, from {min(lengths)} to {max(lengths)} rows")
    rows = np.column_stack([numbers for _, numbers in spread]) if spread else np.empty(0)
    return Table(None, [name for name, _ in spread], rows.ravel(), names, attitude)


def _spread(name: str, values: ArrayLike) -> list[tuple[str, Floats]]:
    """A column under its name, or those of a matrix under its name and their numbers."""
    numbers = _numbers(name, values)
    if numbers.ndim == 1:
        return [(name, numbers)]
    if numbers.ndim == 2:
        return [(f"{name}{number}", column) for number, column in enumerate(numbers.T, start=1)]
    raise InputError(f"`{name}` must have one or two axes, not the shape {numbers.shape}")


def _numbers(name: str, values: Any) -> Floats:
    """The values as floats. A column of labels is all NaN."""
    try:
        array = np.asarray(values)
        # None stands for an empty cell, and makes an array of objects.
        return floats(name, array.astype(np.float64) if array.dtype.kind in "Ob" else values)
    except (TypeError, ValueError) as cause:
        if NUMERIC_NAME.fullmatch(name.strip()):
            raise InputError(f"the column `{name}` must hold real numbers, or NaN for none") from cause
        return np.full(len(values), np.nan)
