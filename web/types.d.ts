// What the program sends at /view. `src/blocks/results/web/` writes it. LEDs and receivers count from 1.

type Point = [number, number];

type StreamEvent = { name: "room"; room: Room } | { name: "view"; view: View } | { name: "closed" };

interface Room {
  /** What tells this run from another on the same port. */
  run: string;
  name: string;
  /** The name of the capture that is replayed. */
  capture: string | null;
  /** One for each tone. On a floor it is the first that sends it. */
  leds: { at_m: Point; tone_hz: number; is_beacon: boolean }[];
  /** Two opposite corners of the floor, if the room has walls. */
  walls_m: [Point, Point] | null;
  /** Every LED, where beacons share tones. */
  floor: { at_m: Point; tone: number }[] | null;
  /** How far the LEDs hang above the receiver. */
  clearance_m: number;
  /** The largest gain straight under an LED. */
  full_gain: number;
  rates_bps: number[];
  schemes: string[];
  data_band_hz: [number, number];
  /** Whether the input is samples, and not a table; and whether frames are sought in them, and not fixed tones. */
  has_samples: boolean;
  has_frames: boolean;
  can_locate: boolean;
  solves_height: boolean;
}

interface View {
  time_s: number;
  receivers: Receiver[];
  /** What is wrong now or, in the last view, in the whole run. */
  findings: Finding[];
  /** In the last view: why the run failed, if it did, and each line of its summary. */
  result: { error: Span[] | null; lines: [string, Span[]][] } | null;
}

interface Span {
  text: string;
  is_code: boolean;
}

interface Finding {
  severity: "warning" | "note";
  problem: Span[];
  /** Whose it is, and when it held. */
  circumstances: string | null;
  remedy: Span[];
}

interface Receiver {
  number: number;
  /** The tracker's position, or else the fix. */
  at_m: Point | null;
  height_m: number | null;
  /** Its expected error is in 3-D where the height is solved. */
  fix: { expected_rmse_m: number; covariance_m2: [Point, Point] } | null;
  true_m: Point | null;
  true_height_m: number | null;
  /** Everywhere that it has been, thinned, as lines. Only some views have it. */
  track_m: Point[][] | null;
  rows: number;
  fixes: number;
  /** Each tone's peak at the input. */
  rss: (number | null)[];
  link: Link | null;
  /** In the last view: the payload that arrived, over the whole run. */
  delivered_bps: number | null;
  /** Those since the last view. */
  symbols: Point[];
  spectrum: Spectrum | null;
  lamps_hz: number[];
  outage: { frames: number; misses: number };
  /** Those that were heard, those of them that failed, and those that were due and never came. */
  payloads: { frames: number; failures: number; lost: number };
  frames_lost: number;
  hand_overs: number;
  settings: Settings;
}

/** What the receiver's last own frame was sent with. Amplitudes are shares of the swing. */
interface Link {
  /** In TDMA, the receiver has one frame in this many. */
  turn_frames: number;
  rate_bps: number;
  serving_led: number | null;
  snr_db: number | null;
  tone_amplitudes: number[];
  /** The serving LED's, and then each LED's. With no serving LED, every driven one sends the header. */
  data_amplitude: number;
  data_amplitudes: number[];
}

interface Spectrum {
  lowest_hz: number;
  highest_hz: number;
  resolution_hz: number;
  /** In dB of full scale per Hz, evenly spaced in log frequency. */
  densities_db: number[];
}

/** The parameters that can change in mid-run. One that is absent cannot. */
interface Settings {
  rate_bps?: number | "max";
  scheme?: string;
  outage?: number;
  joint?: boolean;
  spare_leds?: number;
  at_m?: Point | null;
  blocked?: Shadow[];
  lamps?: Lamp[];
  noise_rms?: number;
}

interface Timed {
  from_s?: number | null;
  to_s?: number | null;
}

interface Shadow extends Timed {
  led: number;
  depth?: number | null;
}

interface Lamp extends Timed {
  frequency_hz: number;
  level: number;
  duty?: number | null;
}

/** Without a receiver, a change is for all of them. */
type Change = Settings & { receiver?: number };
