"""Calibration and positioning from tables of readings."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from os import PathLike, sep
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol, runtime_checkable

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.stable.v2.typing import IntoFrame
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats
from ._errors import InputError, warn
from ._results import Calibration, Log, Result
from ._room import FilePath, Room, RoomLike, native_room

# Numbers, with one or two axes, or a value of any kind for each row.
Cells = Floats | list[Any]


@runtime_checkable
class Columns(Protocol):
    """Columns by name, as a dict or a log has them."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


TableLike = FilePath | IntoFrame | Columns | ArrayLike


@dataclass
class Table:
    """A table as the native code takes it: a path, or its columns with their names."""

    path: FilePath | None
    named: list[tuple[str, Cells]]
    columns: str | None
    variable: str | None
    attitude: FilePath | None


def locate(
    readings: TableLike,
    room: RoomLike,
    *,
    columns: str | Sequence[str] | None = None,
    variable: str | None = None,
    smooth: bool = False,
    start_m: Sequence[float] | None = None,
    attitude: TableLike | None = None,
) -> Result:
    """Find a position for each row of a table of signal strengths, as `vlpc locate` does.

    Args:
        readings: A path, a dict of columns or a data frame with `rss1`, `rss2` and so on, or an array with a column
            for each LED. With a column `time_s` the rows are tracked, and with `x_m` and `y_m` their error is found.
        room: A room, a path, or the name of a built-in room.
        columns: Names for the columns in order, as in "x_m,y_m,-,rss1,...".
        variable: The matrix or the structure to read, of several in a .npz or .mat file.
        smooth: Smooth the track forwards and backwards.
        start_m: The x and y where the receiver starts, to about a metre, for a floor whose pattern of tones repeats.
        attitude: A table of the receiver's attitude over `time_s`.
    """
    with as_files({"attitude": attitude}) as paths:
        table = _table(readings, columns, variable, paths["attitude"])
        log, summary, text = _native.locate(table, native_room(room), smooth, start_m)
    warn(summary["warnings"])
    return Result(Log(log), summary, text)


def calibrate(
    survey: TableLike,
    room: RoomLike,
    *,
    columns: str | Sequence[str] | None = None,
    variable: str | None = None,
    unlabelled: bool = False,
    attitude: TableLike | None = None,
    threads: int | None = None,
) -> Calibration:
    """Fit the LEDs' gains, beams, tilts and positions to a survey or a walk, as `vlpc calibrate` does.

    Args:
        survey: A table as for `locate`, with `x_m`, `y_m` and perhaps `z_m` for where each row was taken.
        room: The room to start from. With a survey, its LEDs need no `position_m`.
        columns: Names for the columns in order, as in "x_m,y_m,-,rss1,...".
        variable: The matrix or the structure to read, of several in a .npz or .mat file.
        unlabelled: The table is a walk all over the floor, and needs no positions.
        attitude: A table of the receiver's attitude over `time_s`.
        threads: Work on at most this many threads, as for `run`.
    """
    with as_files({"attitude": attitude}) as paths:
        table = _table(survey, columns, variable, paths["attitude"])
        fitted, summary, text = _native.calibrate(table, native_room(room), unlabelled, threads)
    warn(summary["warnings"])
    return Calibration(Room._holding(fitted), summary, text)


@contextmanager
def as_files(tables: Mapping[str, TableLike | None]) -> Iterator[dict[str, FilePath | None]]:
    """A path for each table, for parameters that take a file. One that is in memory is written to a temporary file."""
    paths: dict[str, FilePath | None] = {}
    with ExitStack() as stack:
        folder = None
        for name, table in tables.items():
            if table is None or isinstance(table, str | PathLike):
                paths[name] = table
            else:
                folder = folder or stack.enter_context(TemporaryDirectory())
                paths[name] = _save(name, table, Path(folder, f"{name}.csv"))
        try:
            yield paths
        except InputError as error:
            raise error if folder is None else InputError(str(error).replace(folder + sep, "")) from None


def _save(name: str, table: TableLike, path: Path) -> Path:
    columns = {str(heading): cells for heading, cells in _named_cells(table)}
    if list(columns) == ["rss"]:
        raise InputError(f"`{name}` needs named columns, as a dict of arrays or a data frame has them")
    shapes = {heading: np.shape(cells) for heading, cells in columns.items()}
    if len(set(shapes.values())) != 1 or any(len(shape) != 1 for shape in shapes.values()):
        raise InputError(f"the columns of `{name}` must have one axis and one length, not the shapes {shapes}")
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path


def _table(source: Any, columns: str | Sequence[str] | None, variable: str | None, attitude: FilePath | None) -> Table:
    names = columns if columns is None or isinstance(columns, str) else ",".join(columns)
    if isinstance(source, str | PathLike):
        return Table(source, [], names, variable, attitude)
    return Table(None, [(str(name), cells) for name, cells in _named_cells(source)], names, variable, attitude)


def _named_cells(source: Any) -> list[tuple[Any, Cells]]:
    try:
        frame = nw.from_native(source, pass_through=True)
    except nw.exceptions.NarwhalsError as cause:
        raise InputError(f"the table cannot be read: {cause}") from None
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.DataFrame):
        return [(name, _cells_of_series(frame[name])) for name in frame.columns]
    if isinstance(source, Columns):
        return [(name, _cells(name, values)) for name, values in source.items()]
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, _cells(name, source[name])) for name in source.dtype.names]
    return [("rss", _cells("the table", np.atleast_2d(floats("the table", source))))]


def _cells_of_series(series: nw.Series[Any]) -> Cells:
    if series.dtype.is_numeric():
        return _cells(series.name, series.to_numpy())
    return [None if is_null else value for value, is_null in zip(series.to_list(), series.is_null(), strict=True)]


def _cells(name: Any, values: Any) -> Cells:
    """Texts and nested values are left to the native code, which reads them as it does a file's."""
    try:
        array = np.asarray(values)
    except ValueError:
        return list(values)
    if array.ndim not in (1, 2):
        raise InputError(f"`{name}` must have one or two axes, not the shape {array.shape}")
    if array.dtype.kind in "iufc":
        return floats(str(name), values)
    if array.dtype.kind in "Mm":
        return list(array.astype(str))
    return array.astype(np.float64) if array.dtype.kind == "b" else list(array)
