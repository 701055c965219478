"""What docs/hardware.md assumes of the parts and the room."""

from dataclasses import dataclass

from page import Table

HIGH_SUPPLY_V = 5.25
OVERDRIVE_V = 4.0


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
