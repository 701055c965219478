"""The circuits of the first three steps, and their link budgets."""

import math

from conditions import HIGH_SUPPLY_V, OVERDRIVE_V, Conditions
from page import Column, Comparison, Quantity, Table, find_table, required_swings_db
from spice import (
    CARD_INPUT,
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

CABLE = "Step 1: a cable"
ONE_LED = "Step 2: one LED"
ARDUINO = "Step 3: a position"
FIGURES = "The figures of steps 1 to 3"

# The current at which a 5 mm LED's data sheet gives its intensity.
TEST_CURRENT_A = 20e-3
FRESH_BATTERY_V = 9.6
FLAT_BATTERY_V = 7.5
ARDUINO_HEIGHT_M = 0.3


def measure_cable(cable: Netlist, conditions: Conditions) -> Column:
    level_v = conditions.line_peak_v * cable.gain(CARD_INPUT, REFERENCE_HZ)
    return {
        "Cable: at the microphone socket, peak": Quantity(level_v, "V"),
        "Cable: share of full scale": Quantity(level_v / conditions.microphone_peak_v, ""),
        "Cable: steady current into the headphone socket": Quantity(cable.evaluate("op", "i(Vcard)"), "A"),
    }


def measure_driver(driver: Netlist, conditions: Conditions) -> Column:
    playing = with_tone(driver, conditions.line_peak_v, REFERENCE_HZ)
    flat = playing.with_source("Vsupply", f"dc {FLAT_BATTERY_V}")
    square = f"dc 0 pulse({-OVERDRIVE_V} {OVERDRIVE_V} 0 1u 1u 49u 100u)"
    overdriven = driver.with_source("Vcard", square).with_source("Vsupply", f"dc {FRESH_BATTERY_V}")
    return {
        "Red LED: bias": Quantity(driver.evaluate("op", LED_CURRENT), "A"),
        "Red LED: swing at full scale": Quantity(conditions.line_peak_v * driver.gain(LED_CURRENT, REFERENCE_HZ), "A"),
        "Red LED: THD at full swing": Quantity(playing.thd_percent(LED_CURRENT, REFERENCE_HZ, 20), "%"),
        "Red LED: trough on a battery of 7.5 V": Quantity(flat.evaluate("tran 2u 2m", LOWEST_CURRENT), "A"),
        "Red LED: peak with a ±4 V square wave in": Quantity(overdriven.evaluate("tran 1u 20m", HIGHEST_CURRENT), "A"),
    }


def measure_receiver(receiver: Receiver, conditions: Conditions) -> Column:
    office_a = conditions.ambient_a()["office"]
    gain_v_a = receiver.gain_v_a(office_a)
    flicker_a = conditions.office_lamps_lx * conditions.office_flicker_share * conditions.led_light_a_lx
    flicker_v = flicker_a * receiver.gain_v_a(office_a, FLICKER_HZ)
    bandwidth_hz = receiver.netlist.with_light(office_a).bandwidth_hz(CARD_INPUT, REFERENCE_HZ)
    return {
        "Receiver: gain": Quantity(gain_v_a * 1e-6, "V/µA"),
        "Receiver: bandwidth, -3 dB": Quantity(bandwidth_hz, "Hz"),
        "Receiver: noise": Quantity(receiver.noise_v(office_a), "V"),
        "Receiver: lamps' flicker, share of full scale": Quantity(flicker_v / receiver.full_scale_v, ""),
        "Receiver: daylight that costs 1 dB": Quantity(receiver.saturation_a() / conditions.daylight_a_lx, "lx"),
    }


def link_budget(receiver: Receiver, swing_a: float, distance_m: float, assumed: Table, office_a: float) -> Column:
    swing_cd = assumed.value("Red 5 mm LED at 20 mA", "cd") * swing_a / TEST_CURRENT_A
    photocurrent_a = swing_cd / distance_m**2 * assumed.value("BPW34 in red light", "A/lx")
    level_v = photocurrent_a * receiver.gain_v_a(office_a)
    swing_db = decibels(level_v / receiver.noise_v(office_a))
    rates_bit_s = [rate for rate, required_db in required_swings_db().items() if required_db <= swing_db]
    return {
        "Level, as a share of full scale": Quantity(level_v / receiver.full_scale_v, ""),
        "Level over the noise": Quantity(swing_db, "dB"),
        "Rate, at most": Quantity(max(rates_bit_s, default=0.0), "bit/s"),
    }


def measure_pin(pin: Netlist, receiver: Receiver, assumed: Table, conditions: Conditions) -> Column:
    on_a = pin.evaluate("op", LED_CURRENT)
    most_a = pin.with_source("Vsupply", f"dc {HIGH_SUPPLY_V}").evaluate("op", LED_CURRENT)
    on_lx = assumed.value("White 5 mm LED at 20 mA", "cd") * on_a / TEST_CURRENT_A / ARDUINO_HEIGHT_M**2
    # A square wave from 0 to 1 has a fundamental of 2 / π.
    tone_a = 2 / math.pi * on_lx * conditions.led_light_a_lx
    level_v = tone_a * receiver.gain_v_a(conditions.ambient_a()["office"], REFERENCE_HZ)
    return {
        "White LED: current when lit": Quantity(on_a, "A"),
        "White LED: peak on 5.25 V": Quantity(most_a, "A"),
        "White LED: its tone 30 cm below, share of full scale": Quantity(level_v / receiver.full_scale_v, ""),
    }


def compare(comparison: Comparison, page: str, conditions: Conditions) -> None:
    cable = Netlist.read("cable.cir")
    driver = Netlist.read("small_driver.cir")
    pin = Netlist.read("pin.cir")
    receiver = Receiver(Netlist.read("small_receiver.cir"), conditions.microphone_peak_v, conditions.microphone_noise_v)
    comparison.parts(find_table(page, CABLE, "Part"), cable.name, cable.passives())
    comparison.parts(find_table(page, ONE_LED, "Part"), driver.name, driver.passives() | receiver.netlist.passives())
    comparison.parts(find_table(page, ARDUINO, "Part"), pin.name, pin.passives())

    assumed = find_table(page, "Link budget", "Assumed")
    found = measure_cable(cable, conditions) | measure_driver(driver, conditions)
    found |= measure_receiver(receiver, conditions) | measure_pin(pin, receiver, assumed, conditions)
    comparison.figures(find_table(page, FIGURES, "In ngspice"), {"Value": found})
    # These fail even if the page prints them truly.
    for row, quantity in found.items():
        colour, _, figure = row.partition(" LED: ")
        if figure.startswith("peak") and quantity.value > assumed.value(f"{colour} 5 mm LED's rated current", "A"):
            comparison.faults.append(f"{FIGURES}: {row}: it is over the LED's rated current")

    swing_a = found["Red LED: swing at full scale"].value
    office_a = conditions.ambient_a()["office"]
    budgets = {f"{metres} m": link_budget(receiver, swing_a, metres, assumed, office_a) for metres in (0.5, 1, 2)}
    comparison.figures(find_table(page, ONE_LED, "From the LED, in an office"), budgets)
