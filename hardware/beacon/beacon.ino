// Flashes an LED on each of some pins, each at its own tone, for `vlpc` to find a position by.
// For an Arduino Uno (R3 or older) or a classic Nano. docs/hardware.md has the wiring.

struct Tone {
  uint8_t pin;
  uint16_t hz;
};

// A row for each LED, with the `tone_hz` of its room file. These are of the built-in room `arduino`, in its order.
// The last is also the beacon of the room that `vlpc init --stereo` writes.
constexpr Tone TONES[] = {
    {2, 1340},
    {3, 1580},
    {4, 1880},
    {5, 2220},
};

constexpr uint8_t LED_COUNT = sizeof TONES / sizeof TONES[0];
// Slower flicker can be seen, and under about 70 Hz can cause seizures.
constexpr uint16_t LOWEST_HZ = 1250;

constexpr bool tonesAreSafeFrom(uint8_t led) {
  return led == LED_COUNT || (TONES[led].hz >= LOWEST_HZ && tonesAreSafeFrom(led + 1));
}
static_assert(tonesAreSafeFrom(0), "a tone under 1250 Hz is visible flicker; choose a higher one");

// Times are in the processor's cycles, as Timer 1 counts them. They wrap, so only differences mean anything.
struct SquareWave {
  volatile uint8_t *toggleRegister;
  uint8_t mask;
  uint16_t halfPeriod;
  uint16_t nextEdge;
};

SquareWave waves[LED_COUNT];

bool isBefore(uint16_t time, uint16_t other) { return static_cast<int16_t>(time - other) < 0; }

void setup() {
  // Any interrupt would make an edge late, which the receiver hears as noise.
  noInterrupts();
  for (uint8_t led = 0; led < LED_COUNT; led++) {
    const Tone &tone = TONES[led];
    const uint16_t halfPeriod = (F_CPU + tone.hz) / (2UL * tone.hz);
    pinMode(tone.pin, OUTPUT);
    // Writing a bit of a port's input register toggles that output.
    waves[led] = {portInputRegister(digitalPinToPort(tone.pin)), digitalPinToBitMask(tone.pin), halfPeriod, halfPeriod};
  }
  TCCR1A = 0;
  TCCR1B = _BV(CS10);
  TCNT1 = 0;
}

// Makes the edge that is due first. Each is timed from when the last was due, so a late one does not shift the tone.
void loop() {
  SquareWave *first = waves;
  for (SquareWave &wave : waves) {
    if (isBefore(wave.nextEdge, first->nextEdge)) {
      first = &wave;
    }
  }
  while (isBefore(TCNT1, first->nextEdge)) {
  }
  *first->toggleRegister = first->mask;
  first->nextEdge += first->halfPeriod;
}
