#!/usr/bin/env python3
"""Check the tables of docs/hardware.md against the netlists beside this file, in ngspice.

Exits with 0 if they agree, 1 if a figure is off, and 2 if the check could not run.
"""

import argparse
import math
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

HARDWARE = Path(__file__).resolve().parent
HARDWARE_PAGE = HARDWARE.parent / "docs" / "hardware.md"
MODEM_PAGE = HARDWARE.parent / "docs" / "modem.md"

# A figure may be off by its rounding, and by this much more.
TOLERANCE_SHARE = 0.01
TOLERANCE_DB = 0.05
NGSPICE_TIMEOUT_S = 60

REFERENCE_HZ = 2e3
CARRIER_HZ = 12e3
NYQUIST_HZ = 24e3
FLICKER_HZ = 100.0
LOW_SUPPLY_V = 4.75
HIGH_SUPPLY_V = 5.25
OVERDRIVE_V = 4.0
# The worst dip leaves the LED short of voltage and the op-amps with enough to wind up, so these crowd there.
SUPPLY_DIPS_V = (0.0, 3.2, 3.4, 3.6, 3.8, 4.0)
# The photodiode model takes its photocurrent as a voltage.
PHOTOCURRENT_A_V = 1e-6

PAGE_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
SPICE_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "meg": 1e6}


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


@dataclass(frozen=True)
class Netlist:
    name: str
    text: str

    @staticmethod
    def read(name: str) -> "Netlist":
        return Netlist(name, read_text(HARDWARE / name))

    def substitute(self, pattern: str, replacement: str) -> "Netlist":
        text, count = re.subn(pattern, replacement, self.text, flags=re.MULTILINE)
        if count == 0:
            raise CheckError(f"{self.name}: no line matches '{pattern}'. Restore it, or rename it in check.py.")
        return Netlist(self.name, text)

    def with_source(self, source: str, waveform: str) -> "Netlist":
        return self.substitute(rf"^({source} \S+ \S+) .*$", rf"\1 {waveform}")

    def with_opamps(self, gbw_mhz: int) -> "Netlist":
        return self.substitute(r"\bopamp_\w+", f"opamp_{gbw_mhz}mhz")

    def with_mosfet(self, size: str) -> "Netlist":
        return self.substitute(r"\bmosfet_\w+", f"mosfet_{size}")

    def with_supply_ripple(self) -> "Netlist":
        """Moves the AC stimulus from the signal to the supply."""
        quiet = self.substitute(r" ac 1$", "")
        return quiet.substitute(r"^(Vsupply .*)$", r"\1 ac 1")

    def with_light(self, steady_a: float) -> "Netlist":
        return self.with_source("Vlight", f"dc {steady_a / PHOTOCURRENT_A_V} ac 1")

    def passives(self) -> Column:
        """Every resistor and capacitor but those of the bench."""
        parts = {}
        pattern = r"^X?([RC]\w+) \S+ \S+ (?:electrolytic farad=)?(\S+)"
        for name, text in re.findall(pattern, self.text.partition("\n")[2], re.MULTILINE):
            if name in ("Rcard", "Ccable"):
                continue
            value = re.fullmatch(r"(\d+\.?\d*(?:e-?\d+)?)(meg|[pnumk]?)", text.lower())
            if value is None:
                raise CheckError(f"{self.name}: {name} has the value '{text}'. Write it as 4.7k or 100p.")
            unit = "Ω" if name.startswith("R") else "F"
            parts[name] = Quantity(float(value[1]) * SPICE_PREFIXES[value[2]], unit)
        return parts

    def simulate(self, *commands: str, pattern: str = r"^result\s*=\s*(\S+)") -> float:
        """Runs ngspice commands, and returns the `result` that they print."""
        # ngspice's threads spin, which is many times slower on a busy machine.
        control = "\n".join([".control", "set num_threads=1", *commands, "quit", ".endc", ".end"])
        deck = self.substitute(r"^\.end$", control).text
        try:
            run = subprocess.run(
                ["ngspice", "--batch", "--no-spiceinit"],
                input=deck,
                cwd=HARDWARE,
                capture_output=True,
                text=True,
                timeout=NGSPICE_TIMEOUT_S,
                check=False,
            )
        except subprocess.TimeoutExpired as error:
            raise CheckError(f"{self.name}: '{commands[0]}' did not finish. The circuit may oscillate.") from error
        result = re.search(pattern, run.stdout, re.MULTILINE)
        # An aborted transient still gives a result, from the part that ran.
        if result is None or run.returncode != 0 or "aborted" in run.stderr:
            raise CheckError(f"{self.name}: ngspice failed on '{'; '.join(commands)}':\n{run.stderr.strip()}")
        return float(result[1])

    def evaluate(self, analysis: str, expression: str) -> float:
        return self.simulate(analysis, f"let result = {expression}", "print result")

    def gain(self, probe: str, frequency_hz: float) -> float:
        return self.evaluate(f"ac lin 1 {frequency_hz} {frequency_hz}", f"mag({probe})")

    def peaking_db(self, probe: str, reference_hz: float) -> float:
        peak = self.evaluate(f"ac dec 100 {reference_hz} 50meg", f"vecmax(mag({probe}))")
        return decibels(peak / self.gain(probe, reference_hz))

    def bandwidth_hz(self, probe: str, reference_hz: float) -> float:
        half_power = self.gain(probe, reference_hz) / math.sqrt(2)
        return self.simulate(
            f"ac dec 100 {reference_hz} 50meg",
            f"let gain = mag({probe})",
            f"meas ac result when gain={half_power} fall=1",
        )

    def thd_percent(self, probe: str, frequency_hz: float, cycles: int) -> float:
        """Harmonics 2 to 9 of the last cycle."""
        period_s = 1 / frequency_hz
        return self.simulate(
            f"tran {period_s / 200} {cycles * period_s}",
            f"fourier {frequency_hz} {probe}",
            pattern=r"THD: (\S+) %",
        )


def decibels(amplitude_ratio: float) -> float:
    return 20 * math.log10(max(amplitude_ratio, 1e-30))


@dataclass(frozen=True)
class Conditions:
    """What the page assumes of the parts and the room."""

    rated_a: float
    line_peak_v: float
    line_noise_v: float
    microphone_peak_v: float
    microphone_noise_v: float
    flux_lm_a: float
    led_count: float
    led_light_a_lx: float
    daylight_a_lx: float
    office_lamps_lx: float
    office_flicker_share: float
    office_daylight_lx: float
    daylight_lx: float

    @staticmethod
    def read(table: Table) -> "Conditions":
        return Conditions(
            rated_a=table.value("LED's rated current", "A"),
            line_peak_v=table.value("Line output and input: full scale, peak", "V"),
            line_noise_v=table.value("Line input: noise, RMS", "V"),
            microphone_peak_v=table.value("Microphone input: full scale, peak", "V"),
            microphone_noise_v=table.value("Microphone input: noise, RMS", "V"),
            flux_lm_a=table.value("LED's luminous flux", "lm/A"),
            led_count=table.value("LEDs lit, all at that distance", ""),
            led_light_a_lx=table.value("BPW34 in white LED light", "A/lx"),
            daylight_a_lx=table.value("BPW34 in daylight", "A/lx"),
            office_lamps_lx=table.value("Office: LED lamps", "lx"),
            office_flicker_share=table.value("Office: their flicker at 100 Hz", "%") / 100,
            office_daylight_lx=table.value("Office: daylight", "lx"),
            daylight_lx=table.value("Daylight, near a window", "lx"),
        )

    def ambient_a(self) -> dict[str, float]:
        lamps_a = self.office_lamps_lx * self.led_light_a_lx
        return {
            "dark room": 0.0,
            "office": lamps_a + self.office_daylight_lx * self.daylight_a_lx,
            "daylight": self.daylight_lx * self.daylight_a_lx,
        }


LED_CURRENT = "i(Vled)"
HIGHEST_CURRENT = f"vecmax({LED_CURRENT})"
LOWEST_CURRENT = f"vecmin({LED_CURRENT})"
GLITCH_ANALYSIS = "tran 0.02u 270u"


def with_tone(driver: Netlist, peak_v: float, frequency_hz: float) -> Netlist:
    return driver.with_source("Vcard", f"sin(0 {peak_v} {frequency_hz})")


def overdrive_peak_a(driver: Netlist) -> float:
    """A square wave takes the limiter from rail to rail as fast as it can go."""
    square = f"dc 0 pulse({-OVERDRIVE_V} {OVERDRIVE_V} 0 1u 1u 49u 100u)"
    overdriven = driver.with_source("Vcard", square).with_source("Vsupply", f"dc {HIGH_SUPPLY_V}")
    return overdriven.evaluate("tran 0.1u 200u", HIGHEST_CURRENT)


def power_on_peak_a(driver: Netlist, peak_v: float) -> float:
    playing = with_tone(driver, peak_v, 500)
    peaks_a = []
    for rise_s in (1e-6, 50e-3):
        starting = playing.with_source("Vsupply", f"pwl(0 0 {rise_s} {HIGH_SUPPLY_V})")
        peaks_a.append(starting.evaluate("tran 50u 150m", HIGHEST_CURRENT))
    return max(peaks_a)


def supply_dip_peak_a(driver: Netlist, peak_v: float) -> float:
    """The supply drops for 1 ms, and returns in 10 µs at the crest of a full-scale tone."""
    playing = with_tone(driver, peak_v, 1e3)
    peaks_a = []
    for dip_v in SUPPLY_DIPS_V:
        supply = f"pwl(0 {HIGH_SUPPLY_V} 0.24m {HIGH_SUPPLY_V} 0.25m {dip_v} 1.25m {dip_v} 1.26m {HIGH_SUPPLY_V})"
        peaks_a.append(playing.with_source("Vsupply", supply).evaluate("tran 1u 1.4m", HIGHEST_CURRENT))
    return max(peaks_a)


def with_supply_glitch(driver: Netlist, peak_v: float) -> Netlist:
    """A dropout of 20 µs winds up the loop, and is too short for D1 to discharge the rail."""
    supply = f"dc {HIGH_SUPPLY_V} pulse({HIGH_SUPPLY_V} 3 230u 1u 1u 20u 1)"
    return with_tone(driver, peak_v, 1e3).with_source("Vsupply", supply)


def time_over_s(driver: Netlist, limit_a: float) -> float:
    return driver.evaluate(GLITCH_ANALYSIS, f"vecmax(integ({LED_CURRENT} gt {limit_a}))")


def measure_driver(driver: Netlist, conditions: Conditions) -> Column:
    peak_v = conditions.line_peak_v
    low_tone = with_tone(driver, peak_v, REFERENCE_HZ)
    high_tone = with_tone(driver, peak_v, 20e3)
    low_supply = low_tone.with_source("Vsupply", f"dc {LOW_SUPPLY_V}")
    high_supply = low_tone.with_source("Vsupply", f"dc {HIGH_SUPPLY_V}")
    rippled = driver.with_supply_ripple()
    glitched = with_supply_glitch(driver, peak_v)
    return {
        "Bias": Quantity(driver.evaluate("op", LED_CURRENT), "A"),
        "Swing at full scale": Quantity(peak_v * driver.gain(LED_CURRENT, REFERENCE_HZ), "A"),
        "Bandwidth, -3 dB": Quantity(driver.bandwidth_hz(LED_CURRENT, REFERENCE_HZ), "Hz"),
        "Peaking": Quantity(driver.peaking_db(LED_CURRENT, REFERENCE_HZ), "dB"),
        "THD at full swing, 2 kHz": Quantity(low_tone.thd_percent(LED_CURRENT, REFERENCE_HZ, 4), "%"),
        "THD at full swing, 20 kHz": Quantity(high_tone.thd_percent(LED_CURRENT, 20e3, 4), "%"),
        "Supply ripple, 100 Hz": Quantity(rippled.gain(LED_CURRENT, FLICKER_HZ), "A/V"),
        "Supply ripple, 2 kHz": Quantity(rippled.gain(LED_CURRENT, REFERENCE_HZ), "A/V"),
        "Supply ripple, 20 kHz": Quantity(rippled.gain(LED_CURRENT, 20e3), "A/V"),
        "Trough at full scale, on 4.75 V": Quantity(low_supply.evaluate("tran 2u 1m", LOWEST_CURRENT), "A"),
        "Peak at full scale, on 5.25 V": Quantity(high_supply.evaluate("tran 2u 1m", HIGHEST_CURRENT), "A"),
        "Peak with a ±4 V square wave in": Quantity(overdrive_peak_a(driver), "A"),
        "Peak at power-on": Quantity(power_on_peak_a(driver, peak_v), "A"),
        "Peak after a 1 ms supply dip": Quantity(supply_dip_peak_a(driver, peak_v), "A"),
        "Spike after a 20 µs supply dip": Quantity(glitched.evaluate(GLITCH_ANALYSIS, HIGHEST_CURRENT), "A"),
        "Its time over the rated current": Quantity(time_over_s(glitched, conditions.rated_a), "s"),
    }


def current_limit_faults(drivers: dict[str, Column], rated_a: float) -> Iterator[str]:
    """These fail even if the page prints them truly. The spike is exempt: it falls under the LED's pulse rating."""
    for corner, column in drivers.items():
        for row, found in column.items():
            place = f"The LED driver: {row} [{corner}]"
            if row.startswith("Peak ") and found.value > rated_a:
                yield f"{place}: {1e3 * found.value:.0f} mA is over the LED's rated {1e3 * rated_a:.0f} mA"
            if row.startswith("Trough ") and found.value < 1e-3:
                yield f"{place}: the current falls to zero, so the wave is clipped"


CARD_INPUT = "v(input)"


@dataclass(frozen=True)
class Receiver:
    """A circuit, and the card's input that it feeds."""

    netlist: Netlist
    full_scale_v: float
    card_noise_v: float

    def gain_v_a(self, steady_a: float, frequency_hz: float = CARRIER_HZ) -> float:
        return self.netlist.with_light(steady_a).gain(CARD_INPUT, frequency_hz) / PHOTOCURRENT_A_V

    def noise_v(self, steady_a: float) -> float:
        analysis = f"noise {CARD_INPUT} Vlight lin 500 20 {NYQUIST_HZ}"
        circuit_v = self.netlist.with_light(steady_a).evaluate(analysis, "onoise_total")
        return math.hypot(circuit_v, self.card_noise_v)

    def saturation_a(self) -> float:
        """The steady photocurrent that costs 1 dB of gain, by bisection."""
        least_gain_v_a = self.gain_v_a(0.0) * 10 ** (-1 / 20)
        low_a = 0.0
        high_a = 400e-6
        while high_a - low_a > 0.2e-6:
            middle_a = (low_a + high_a) / 2
            if self.gain_v_a(middle_a) > least_gain_v_a:
                low_a = middle_a
            else:
                high_a = middle_a
        return low_a

    def thd_percent(self, steady_a: float) -> float:
        """At 2 kHz, and half the card's full scale."""
        swing_a = 0.5 * self.full_scale_v / self.gain_v_a(steady_a, REFERENCE_HZ)
        light = f"sin({steady_a / PHOTOCURRENT_A_V} {swing_a / PHOTOCURRENT_A_V} {REFERENCE_HZ})"
        return self.netlist.with_source("Vlight", light).thd_percent(CARD_INPUT, REFERENCE_HZ, 20)


def measure_receiver(receiver: Receiver, conditions: Conditions) -> Column:
    ambient_a = conditions.ambient_a()
    office_a = ambient_a["office"]
    gain_v_a = receiver.gain_v_a(office_a)
    daylight_ratio = receiver.gain_v_a(ambient_a["daylight"]) / receiver.gain_v_a(0.0)
    flicker_a = conditions.office_lamps_lx * conditions.office_flicker_share * conditions.led_light_a_lx
    flicker_v = flicker_a * receiver.gain_v_a(office_a, FLICKER_HZ)
    in_office = receiver.netlist.with_light(office_a)
    rippled = in_office.with_supply_ripple()

    def response(frequency_hz: float) -> Quantity:
        return Quantity(decibels(receiver.gain_v_a(office_a, frequency_hz) / gain_v_a), "dB")

    return {
        "Gain at 12 kHz": Quantity(gain_v_a * 1e-6, "V/µA"),
        "Response at 100 Hz": response(FLICKER_HZ),
        "Response at 1260 Hz": response(1260),
        "Response at 21 kHz": response(21e3),
        "Bandwidth, -3 dB": Quantity(in_office.bandwidth_hz(CARD_INPUT, CARRIER_HZ), "Hz"),
        "Peaking": Quantity(in_office.peaking_db(CARD_INPUT, CARRIER_HZ), "dB"),
        "THD at half of full scale, 2 kHz": Quantity(receiver.thd_percent(office_a), "%"),
        "Supply ripple at the card, 2 kHz": Quantity(decibels(rippled.gain(CARD_INPUT, REFERENCE_HZ)), "dB"),
        "Office flicker, share of full scale": Quantity(flicker_v / receiver.full_scale_v, ""),
        "Gain change from dark to daylight": Quantity(100 * (daylight_ratio - 1), "%"),
        "Daylight that costs 1 dB": Quantity(receiver.saturation_a() / conditions.daylight_a_lx, "lx"),
    }


def link_budget(receiver: Receiver, distance_m: float, driver: Column, conditions: Conditions) -> Column:
    # A Lambertian source of flux F gives F / (π d²) on its axis.
    illuminance_lx_a = conditions.flux_lm_a / (math.pi * distance_m**2)
    swing_lx = driver["Swing at full scale"].value * illuminance_lx_a
    swing_a = swing_lx * conditions.led_light_a_lx
    bias_lx = conditions.led_count * driver["Bias"].value * illuminance_lx_a
    bias_a = bias_lx * conditions.led_light_a_lx
    level_v = swing_a * receiver.gain_v_a(bias_a)
    column = {
        "Light, peak": Quantity(swing_lx, "lx"),
        "Photocurrent, peak": Quantity(swing_a, "A"),
        "At the card, peak": Quantity(level_v, "V"),
        "Share of full scale": Quantity(level_v / receiver.full_scale_v, ""),
    }
    modes = required_swings_db()
    for room, ambient_a in conditions.ambient_a().items():
        steady_a = bias_a + ambient_a
        noise_v = receiver.noise_v(steady_a)
        swing_db = decibels(swing_a * receiver.gain_v_a(steady_a) / noise_v)
        rates_bit_s = [rate for rate, required_db in modes.items() if required_db <= swing_db]
        column[f"Noise, {room}"] = Quantity(noise_v, "V")
        column[f"Swing, {room}"] = Quantity(swing_db, "dB")
        column[f"Mode, {room}"] = Quantity(max(rates_bit_s, default=0.0), "bit/s")
    return column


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

    def parts(self, table: Table, netlist: Netlist) -> None:
        printed = {}
        for names, value in table.column("Value").items():
            for name in names.split(", "):
                printed[name] = value
        self.cells(table.place, netlist.name, printed, netlist.passives())


def compare_page(comparison: Comparison) -> None:
    page = read_text(HARDWARE_PAGE)
    conditions = Conditions.read(find_table(page, "Link budget", "Assumed"))
    driver = Netlist.read("driver.cir")
    transimpedance = Netlist.read("transimpedance.cir")
    reverse_biased = Netlist.read("reverse_biased.cir")
    comparison.parts(find_table(page, "The LED driver", "Part"), driver)
    comparison.parts(find_table(page, "Transimpedance", "Part"), transimpedance)
    comparison.parts(find_table(page, "Reverse-biased", "Part"), reverse_biased)

    drivers = {}
    for gbw_mhz in (1, 10):
        for size in ("small", "large"):
            corner = driver.with_opamps(gbw_mhz).with_mosfet(size)
            drivers[f"{gbw_mhz} MHz, {size}"] = measure_driver(corner, conditions)
    comparison.figures(find_table(page, "The LED driver", "Op-amp, MOSFET"), drivers)
    comparison.faults.extend(current_limit_faults(drivers, conditions.rated_a))

    slow = Receiver(transimpedance.with_opamps(3), conditions.line_peak_v, conditions.line_noise_v)
    fast = Receiver(transimpedance.with_opamps(10), conditions.line_peak_v, conditions.line_noise_v)
    simple = Receiver(reverse_biased, conditions.microphone_peak_v, conditions.microphone_noise_v)
    receivers = {
        "Transimpedance, 3 MHz": measure_receiver(slow, conditions),
        "Transimpedance, 10 MHz": measure_receiver(fast, conditions),
        "Reverse-biased": measure_receiver(simple, conditions),
    }
    comparison.figures(find_table(page, "The receiver", "Receiver"), receivers)

    budgets = {}
    for name, receiver in (("Transimpedance", slow), ("Reverse-biased", simple)):
        for distance_m in (1, 2):
            budgets[f"{name}, {distance_m} m"] = link_budget(receiver, distance_m, drivers["1 MHz, small"], conditions)
    comparison.figures(find_table(page, "Link budget", "One LED at full swing"), budgets)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--verbose", action="store_true", help="also print the figures that agree")
    comparison = Comparison(parser.parse_args().verbose)
    try:
        if shutil.which("ngspice") is None:
            raise CheckError("ngspice is not on the PATH. Install it: on Debian, `sudo apt-get install ngspice`.")
        compare_page(comparison)
    except CheckError as error:
        print(*comparison.faults, f"error: {error}", sep="\n", file=sys.stderr)
        return 2
    if comparison.faults:
        summary = f"docs/hardware.md does not match the circuits. Faults: {len(comparison.faults)}."
        print(*comparison.faults, summary, sep="\n", file=sys.stderr)
        return 1
    print(f"All {comparison.count} figures of docs/hardware.md match the circuits.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
