"""The netlists beside this file, and what ngspice measures on them."""

import math
import re
import subprocess
from dataclasses import dataclass

from page import HARDWARE, CheckError, Column, Quantity, read_text

NGSPICE_TIMEOUT_S = 60
REFERENCE_HZ = 2e3
CARRIER_HZ = 12e3
NYQUIST_HZ = 24e3
FLICKER_HZ = 100.0
# The photodiode model takes its photocurrent as a voltage.
PHOTOCURRENT_A_V = 1e-6

SPICE_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "meg": 1e6}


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


LED_CURRENT = "i(Vled)"
HIGHEST_CURRENT = f"vecmax({LED_CURRENT})"
LOWEST_CURRENT = f"vecmin({LED_CURRENT})"


def with_tone(driver: Netlist, peak_v: float, frequency_hz: float) -> Netlist:
    return driver.with_source("Vcard", f"sin(0 {peak_v} {frequency_hz})")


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
