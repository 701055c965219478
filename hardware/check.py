#!/usr/bin/env python3
"""Check the tables of docs/hardware.md against the netlists beside this file, in ngspice.

Exits with 0 if they agree, 1 if a figure is off, and 2 if the check could not run.
"""

import argparse
import math
import shutil
import sys
from collections.abc import Iterator

import first_steps
from conditions import HIGH_SUPPLY_V, OVERDRIVE_V, Conditions
from page import HARDWARE_PAGE, CheckError, Column, Comparison, Quantity, find_table, read_text, required_swings_db
from spice import (
    CARD_INPUT,
    CARRIER_HZ,
    FLICKER_HZ,
    HIGHEST_CURRENT,
    LED_CURRENT,
    LOWEST_CURRENT,
    REFERENCE_HZ,
    Netlist,
    Receiver,
    decibels,
    with_tone,
)

LOW_SUPPLY_V = 4.75
# The worst dip leaves the LED short of voltage and the op-amps with enough to wind up, so these crowd there.
SUPPLY_DIPS_V = (0.0, 3.2, 3.4, 3.6, 3.8, 4.0)
GLITCH_ANALYSIS = "tran 0.02u 270u"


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


def compare_page(comparison: Comparison) -> None:
    page = read_text(HARDWARE_PAGE)
    conditions = Conditions.read(find_table(page, "Link budget", "Assumed"))
    first_steps.compare(comparison, page, conditions)
    driver = Netlist.read("driver.cir")
    transimpedance = Netlist.read("transimpedance.cir")
    reverse_biased = Netlist.read("reverse_biased.cir")
    comparison.parts(find_table(page, "The LED driver", "Part"), driver.name, driver.passives())
    comparison.parts(find_table(page, "Transimpedance", "Part"), transimpedance.name, transimpedance.passives())
    comparison.parts(find_table(page, "Reverse-biased", "Part"), reverse_biased.name, reverse_biased.passives())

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
