"""The tables of docs/hardware.md, and their comparison with what was measured."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

HARDWARE = Path(__file__).resolve().parent
HARDWARE_PAGE = HARDWARE.parent / "docs" / "hardware.md"
MODEM_PAGE = HARDWARE.parent / "docs" / "modem.md"

# A figure may be off by its rounding, and by this much more.
TOLERANCE_SHARE = 0.01
TOLERANCE_DB = 0.05

PAGE_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}


class CheckError(Exception):
    """The check could not run."""


@dataclass(frozen=True)
class Quantity:
    """A value in a unit with no SI prefix."""

    value: float
    unit: str


@dataclass(frozen=True)
class Figure:
    """A quantity as the page prints it."""

    text: str
    number: float
    decimals: int
    printed_unit: str

    @staticmethod
    def parse(text: str, place: str) -> "Figure":
        match = re.match(r"(-?\d+(?:\.(\d+))?)(?: ([^\s,]+))?(?:,|$)", text)
        if match is None:
            raise CheckError(f"{place}: '{text}' is not a figure. Write a number and its unit, such as '4.7 kΩ'.")
        return Figure(text, float(match[1]), len(match[2] or ""), match[3] or "")

    def scale(self, unit: str) -> float:
        if self.printed_unit == unit:
            return 1.0
        prefix = self.printed_unit[:1]
        if prefix in PAGE_PREFIXES and self.printed_unit[1:] == unit:
            return PAGE_PREFIXES[prefix]
        raise CheckError(f"{HARDWARE_PAGE}: '{self.text}' has the wrong unit. Give it in {unit or 'no unit'}.")

    def value(self, unit: str) -> float:
        return self.number * self.scale(unit)

    def agrees_with(self, found: Quantity) -> bool:
        number = found.value / self.scale(found.unit)
        if found.unit in ("Ω", "F", "bit/s"):
            return math.isclose(number, self.number)
        rounding = 0.5 / 10.0**self.decimals
        slack = TOLERANCE_DB if found.unit == "dB" else TOLERANCE_SHARE * abs(self.number)
        return abs(number - self.number) <= rounding + slack

    def in_same_unit(self, found: Quantity) -> str:
        return f"{found.value / self.scale(found.unit):.4g} {self.printed_unit}"


# Both are keyed by a table's row.
Column = dict[str, Quantity]
PrintedColumn = dict[str, str]


@dataclass(frozen=True)
class Table:
    place: str
    columns: dict[str, PrintedColumn]

    def column(self, name: str) -> PrintedColumn:
        if name not in self.columns:
            raise CheckError(f"{self.place}: the table has no column '{name}'. Restore it, or rename it in check.py.")
        return self.columns[name]

    def value(self, row: str, unit: str) -> float:
        values = self.column("Value")
        if row not in values:
            raise CheckError(f"{self.place}: the table has no row '{row}'. Restore it, or rename it in check.py.")
        return Figure.parse(values[row], f"{self.place}, {row}").value(unit)


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8")
    except OSError as error:
        raise CheckError(f"{path}: {error.strerror}. Run the script from a whole checkout.") from error


def table_cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip().strip("|").split("|")]


def find_table(page: str, heading: str, corner: str) -> Table:
    """The table under `heading` whose top left cell is `corner`."""
    section = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", page, re.MULTILINE | re.DOTALL)
    for block in re.findall(r"(?:^\|.*\n?)+", section[1] if section else "", re.MULTILINE):
        lines = block.splitlines()
        header = table_cells(lines[0])
        if header[0] != corner:
            continue
        columns: dict[str, PrintedColumn] = {name: {} for name in header[1:]}
        for line in lines[2:]:
            row, *cells = table_cells(line)
            if len(cells) != len(columns) or row in columns[header[1]]:
                raise CheckError(f"{HARDWARE_PAGE}: the row '{row}' is repeated, or has the wrong number of cells.")
            for name, cell in zip(columns, cells, strict=True):
                columns[name][row] = cell
        return Table(heading, columns)
    raise CheckError(f"{HARDWARE_PAGE}: no table that starts with '{corner}' is under the heading '{heading}'.")


def required_swings_db() -> dict[float, float]:
    """The swing that each rate in bit/s needs, with the allocator's margin."""
    page = read_text(MODEM_PAGE)
    table = re.search(r"^(kbit/s [^\n]* swing [^\n]*)\n((?:[^\n]+\n)+)", page, re.MULTILINE)
    margin = re.search(r"The allocator adds ([\d.]+) dB", page)
    if table is None or margin is None:
        raise CheckError(f"{MODEM_PAGE}: the output of `vlpc modes` is missing, or check.py does not know its form.")
    swing_index = table[1].split().index("swing")
    swings_db = {}
    for line in table[2].splitlines():
        cells = line.split()
        if cells[0].isdigit():
            swings_db[1e3 * int(cells[0])] = float(cells[swing_index]) + float(margin[1])
    return swings_db


class Comparison:
    """Counts the figures compared, and keeps those that are off."""

    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self.count = 0
        self.faults: list[str] = []

    def cells(self, title: str, name: str, printed: PrintedColumn, found: Column) -> None:
        for row in {**printed, **found}:
            place = f"{title}: {row} [{name}]"
            if row not in found:
                self.faults.append(f"{place}: is on the page, but not in the netlist or check.py")
                continue
            if row not in printed:
                self.faults.append(f"{place}: is missing from the page")
                continue
            figure = Figure.parse(printed[row], place)
            report = f"{place}: the page says {figure.text}, and the circuit gives {figure.in_same_unit(found[row])}"
            self.count += 1
            if not figure.agrees_with(found[row]):
                self.faults.append(report)
            elif self.verbose:
                print(report)

    def figures(self, table: Table, found: dict[str, Column]) -> None:
        for name, column in found.items():
            self.cells(table.place, name, table.column(name), column)
        for name in table.columns:
            if name not in found:
                self.faults.append(f"{table.place}: check.py does not measure the column '{name}'")

    def parts(self, table: Table, name: str, passives: Column) -> None:
        printed = {}
        for names, value in table.column("Value").items():
            # Any other part is named in words.
            for part in re.findall(r"\b[RC](?:\d+|[a-zL])\b", names):
                printed[part] = value
        self.cells(table.place, name, printed, passives)
