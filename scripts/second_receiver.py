#!/usr/bin/python3
"""A slow reference receiver, written from docs/frame-format.md, coding.md and payload.md alone.

It prints one JSON line for each frame whose header it reads, with the amplitudes that the header gives. With --out
it writes the first file that arrives whole, or else what there is of the last, and then exits with 3.

It is for clean mono captures at 48 kHz that fit in memory. It does not resample, so the two clocks must nearly agree.
It filters the tones out without measuring them, and does nothing about their harmonics, clipping or lost samples.
"""

import argparse
import functools
import hashlib
import itertools
import json
import math
import sys
import zlib
from pathlib import Path

import numpy as np
import soundfile

BASE_GRAPH = Path(__file__).resolve().parent.parent / "dsp/src/modem/coding/ldpc/base_graph_2.csv"
FRAME = 2400
PILOT_SLOTS = np.r_[10:32, 100:725:48, 790:796]
FREE_SLOTS = np.setdiff1d(np.arange(10, 796), PILOT_SLOTS)
RATES = [1000 * k for k in (0, 4, 8, 12, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 120, 128)]
VARIANCES = [1 / 3, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.3, 0.4, 0.45, 0.5, 0.6, 0.7]


def number(bits):
    return functools.reduce(lambda value, bit: 2 * value + int(bit), bits, 0)


def bits_of(value, width):
    return [value >> i & 1 for i in reversed(range(width))]


# frame-format.md: the data band


def register_bits(register, count):
    bits = []
    for _ in range(count):
        bits.append((register >> 14 ^ register >> 13) & 1)
        register = (register << 1 | bits[-1]) & 0x7FFF
    return np.array(bits)


def qpsk(bits):
    return 1.125 * ((1 - 2 * bits[0::2]) + 1j * (1 - 2 * bits[1::2])) / math.sqrt(2)


PILOTS = qpsk(register_bits(0x1715, 2 * len(PILOT_SLOTS)))


def baseband(samples):
    """Take the carrier off and apply the matched filter, which also stops the tones."""
    padded = np.pad(samples, FRAME)
    spectrum = np.fft.fft(padded * np.resize([1, -1j, -1, 1j], len(padded)))
    cycles_per_slot = 3 * abs(np.fft.fftfreq(len(padded)))
    return np.fft.ifft(spectrum * np.cos(np.pi / 2 * np.clip((cycles_per_slot - 0.5) / 0.125 + 0.5, 0, 1)))


def find_frames(band):
    """Give each stretch of the band that matches the pilots well, and better than any other near it."""
    at_pilots = [band[3 * slot:len(band) - FRAME + 3 * slot] for slot in PILOT_SLOTS]
    match = abs(sum(values * pilot.conjugate() for values, pilot in zip(at_pilots, PILOTS))) ** 2
    match /= sum(abs(values) ** 2 for values in at_pilots) * sum(abs(PILOTS) ** 2) + 1e-30
    for start in np.flatnonzero(match > 0.3):
        if match[start] == match[max(0, start - FRAME // 2):start + FRAME // 2].max():
            yield band[start:start + FRAME]


def equalise(frame, slots, known, degree):
    """Give all 800 symbols and their noise, from a polynomial in frequency and a drift fitted to the known ones."""
    spectrum, frequency = np.fft.fft(frame), 6 * np.fft.fftfreq(FRAME)
    terms = [np.fft.ifft(spectrum * frequency**power)[::3] for power in range(degree + 1)]
    terms = np.column_stack(terms + [term * np.linspace(-1, 1, 800) for term in terms[:2]])
    symbols = terms @ np.linalg.lstsq(terms[slots], known, rcond=None)[0]
    symbols /= np.vdot(known, symbols[slots]) / np.vdot(known, known)
    return symbols, sum(abs(symbols[slots] - known) ** 2) / (len(known) - terms.shape[1])


# frame-format.md: the header


def header_slots(length):
    return FREE_SLOTS[(2 * np.arange(length) + 1) * 744 // (2 * length)]


def crc16(bits):
    crc = 0xFFFF
    for bit in bits:
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if crc >> 15 != bit else 0)
    return crc


def block_bits(rate):
    return 8 * (7 + rate // 160 + 4)


def header_length(size, rate):
    payload = block_bits(rate or 4000)
    fits = (h for h in range(8, 560, 8) if 19 * h >= 16 * size and 3.3 * size / h <= 2 ** (payload / (744 - h)) - 1)
    return next(fits, 560)


def header_code(size, length):
    """Give the stream and the place of each coded bit."""
    whole, rest = divmod(2 * length, size)
    streams = [g % 3 for g in range(whole) for _ in range(size)] + [whole % 3] * rest
    return streams, list(range(size)) * whole + [k * size // rest for k in range(rest)]


def viterbi(soft):
    """Decode soft[place, stream], positive for 0. Three laps are run and the middle one kept, as it has no ends."""
    windows = np.arange(128)  # Bit a of a window is h[i - a].
    signs = np.array([[(-1) ** (w & g).bit_count() for w in range(128)] for g in (0o133, 0o171, 0o165)])
    scores, choices = np.zeros(64), []
    for gains in np.tile(soft @ signs, (3, 1)):
        paths = (scores[windows >> 1] + gains).reshape(2, 64)
        scores = paths.max(axis=0)
        choices.append(paths.argmax(axis=0))
    state, path = scores.argmax(), []
    for oldest in reversed(choices):
        path.append(oldest[state] << 6 | state)
        state = path[-1] >> 1
    path = np.array(path[::-1][len(soft):2 * len(soft)])
    return path & 1, (signs.T[path] < 0).astype(int)


def read_header(frame, leds):
    """Give the header's fields, slots and symbols, or None."""
    widths = [3, 10, 4, 4, 4, leds.bit_length(), 8] + [6] * leds + [16]
    size = sum(widths)
    symbols, _ = equalise(frame, PILOT_SLOTS, PILOTS, degree=2)
    for length in sorted({header_length(size, rate) for rate in RATES}):
        slots, whitening = header_slots(length), register_bits(0x2B5D, 2 * length)
        streams, places = header_code(size, length)
        soft = np.zeros((size, 3))
        np.add.at(soft, (places, streams), symbols[slots].view(float) * (1 - 2 * whitening))
        bits, coded = viterbi(soft)
        version, count, receiver, mode, shaping, led, data, *tones, crc = map(
            number, np.split(bits, np.cumsum(widths)[:-1]))
        if crc == crc16(bits[:-16]) and version == 1 and header_length(size, RATES[mode]) == length:
            fields = dict(frame=count, receiver=receiver, rate_bps=RATES[mode], shaping=shaping,
                          serving_led=led or None, data_amplitude=10 ** (-data / 100),
                          tone_amplitudes=[k / 60 for k in tones])
            return fields, slots, qpsk(coded[places, streams] ^ whitening)
    return None


# coding.md


def splitmix64(state, count):
    """Give the generator's first `count` bytes."""
    words = []
    for step in range(1, count // 8 + 2):
        z = (state + step * 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        words.append((z ^ z >> 31).to_bytes(8, "little"))
    return b"".join(words)[:count]


@functools.cache
def abg_law(shaping):
    """Give 2F - 1 as a polynomial on [-1, 1]. The variance falls as gamma rises, so bisection finds gamma."""
    low, high, x = -20, 20, np.polynomial.Chebyshev([0, 1])
    for _ in range(50):
        gamma = (low + high) / 2
        density = np.polynomial.Chebyshev.interpolate(lambda u: np.exp(-gamma * u * u), 60)
        mass = density.integ()
        variance = (x * x * density).integ()(1) / mass(1)
        low, high = (gamma, high) if variance > VARIANCES[shaping] else (low, gamma)
    return mass / mass(1)


def choose_levels(shaping, bits_per_value):
    """Give c(a) for a from 0 to M/2, with H and V."""
    for m in range(1, 129):
        a = np.arange(m + 1)
        c = a + np.floor((16384 - m) * abg_law(shaping)(a / m) + 0.5).astype(int)
        p = np.diff(c) / 16384
        entropy = -p @ np.log2(p)
        if 1 + entropy - bits_per_value >= {1: 0.2, 2: 0.36}.get(m, 0.7 - 0.75 / m):
            return c, entropy, p @ (np.log2(p) + entropy) ** 2
    raise ValueError("no number of levels carries this rate")


def unmatch(x, amplitudes, c):
    """Give the bits that drove the matcher, from its last state and its amplitudes."""
    given = []
    for a in reversed(amplitudes):
        f = c[a + 1] - c[a]
        while x >= 2048 * f:
            given.append(x % 2)
            x //= 2
        x = 16384 * (x // f) + x % f + c[a]
    return bits_of(x - 2**24, 24) + given[::-1]


@functools.cache
def lifted_graph(size):
    """Give Z for a message of `size` bits, and the check and the bit at the ends of every edge."""
    k = 6 if size <= 192 else 8 if size <= 560 else 9 if size <= 640 else 10
    z, family = min((base << power, family) for family, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
                    for power in range(8) if size / k <= base << power <= 384)
    table, i = np.loadtxt(BASE_GRAPH, int, delimiter=",", skiprows=1), np.arange(z)
    return z, (z * table[:, [0]] + i).ravel(), (z * table[:, [1]] + (i + table[:, [2 + family]]) % z).ravel()


def propagate(ratios, checks, bits):
    """Give the word after each round of belief propagation. A log-likelihood ratio is positive for 0."""
    def phi(x):
        return -np.log(np.tanh(np.clip(x, 1e-12, 30) / 2))

    beliefs, replies = ratios, np.zeros(len(bits))
    for _ in range(100):
        asked = beliefs[bits] - replies
        doubt, negative = phi(abs(asked)), asked < 0
        sign = 1 - 2 * ((np.bincount(checks, negative)[checks] - negative) % 2)
        replies = sign * phi(np.bincount(checks, doubt)[checks] - doubt)
        beliefs = ratios + np.bincount(bits, replies)
        yield (beliefs < 0).astype(int)


def read_packet(symbols, noise, header):
    """Give the packet, or None if its CRC never holds."""
    values, size = symbols.view(float), block_bits(header["rate_bps"])
    n = len(values)
    c, entropy, variance = choose_levels(header["shaping"], size / n)
    m = len(c) - 1
    j = np.arange(-m, m)
    amplitude, top, low = np.maximum(j, -1 - j), j % 4 // 2, (j + 1) % 4 // 2
    prior = np.diff(c)[amplitude] / 32768
    levels = (j + 0.5) / math.sqrt(2 * prior @ (j + 0.5) ** 2)
    fit = np.log(prior) - (values[:, None] - levels) ** 2 / noise

    def ratios_of(label):
        return np.logaddexp.reduce(fit[:, label == 0], axis=1) - np.logaddexp.reduce(fit[:, label == 1], axis=1)

    matched = m > 2 or (m == 2 and header["shaping"] != 0)
    plain = max(0, size - math.floor(22.5 + n * entropy - math.sqrt(n * variance) / 2))
    free, lows = (plain + 30, n) if matched else (size, 0)
    z, checks, bits = lifted_graph(free + lows)
    hidden = min(2 * z, free)
    labels = [low, top] if matched else [top, low][:m]
    sent = np.resize(np.r_[hidden:free + lows, 10 * z:52 * z], n * len(labels))
    ratios = np.bincount(sent, np.concatenate([ratios_of(label) for label in labels]).clip(-20, 20), 52 * z)
    ratios[free + lows:10 * z] = 1000

    for word in propagate(ratios, checks, bits):
        block, attempt = np.r_[word[:hidden], word[hidden + lows:free + lows]], 0
        if matched:
            labelled = (low == word[sent[:n], None]) & (top == word[sent[n:], None])
            amplitudes = amplitude[np.where(labelled, fit, -np.inf).argmax(axis=1)]
            attempt, x = number(block[plain:plain + 6]), 2**24 + number(block[plain + 6:])
            block = np.r_[block[:plain], unmatch(x, amplitudes.tolist(), c.tolist())]
        scrambler = splitmix64(65536 * attempt + header["frame"], size // 8)
        data = bytes(a ^ b for a, b in zip(np.packbits(block[:size]), scrambler))
        if len(block) >= size and zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little"):
            return data[:-4]
    return None


# payload.md


def split_packet(packet):
    """Give the kind, the id, the offset or number, and the payload."""
    kind, identity = divmod(int.from_bytes(packet[:3], "little"), 2**22)
    return kind, identity, int.from_bytes(packet[3:7], "little"), packet[7:]


def assemble(packets):
    """Give one file's bytes, with zeros in its gaps, and whether it is whole and its checksum holds."""
    length, checksum, pieces = None, None, []
    for kind, _, offset, payload in packets:
        if kind == 2:
            length, checksum, payload = int.from_bytes(payload[:4], "little"), payload[4:12], payload[12:]
        pieces.append((offset, payload))
    data, gaps = bytearray(), False
    for offset, payload in sorted(pieces):
        gaps |= offset > len(data)
        data += bytes(max(0, offset - len(data)))
        data[offset:offset + len(payload)] = payload
    data = data[:length]
    return data, not gaps and len(data) == length and hashlib.sha256(data).digest()[:8] == checksum


def receive(samples, leds):
    """Print a line for each frame, and give the packets that belong to files."""
    for frame in find_frames(baseband(samples)):
        if not (found := read_header(frame, leds)):
            continue
        header, slots, known = found
        line = dict(header, payload_ok=None)
        if header["rate_bps"]:
            symbols, noise = equalise(frame, np.r_[PILOT_SLOTS, slots], np.r_[PILOTS, known], degree=4)
            packet = read_packet(symbols[np.setdiff1d(FREE_SLOTS, slots)], noise, header)
            line["payload_ok"] = packet is not None
            if packet:
                kind, identity, place, payload = parts = split_packet(packet)
                if kind == 0:
                    line["pattern_ok"] = payload == splitmix64(identity * 2**32 + place, len(payload))
                elif kind != 3:
                    yield parts
        print(json.dumps(line))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("capture")
    parser.add_argument("--leds", type=int, required=True, metavar="M", help="the number of driven LEDs")
    parser.add_argument("--out", type=Path, metavar="FILE", help="where to write the received file")
    args = parser.parse_args()
    samples, sample_rate = soundfile.read(args.capture)
    if sample_rate != 48000 or samples.ndim != 1:
        parser.error("the capture must be mono, at 48 kHz")
    packets = list(receive(samples, args.leds))
    if args.out:
        files = [assemble(run) for _, run in itertools.groupby(packets, key=lambda parts: parts[1])]
        data, whole = next((file for file in files if file[1]), files[-1] if files else (b"", False))
        args.out.write_bytes(data)
        if not whole:
            print(f"error: {args.out} is not whole, or its checksum fails", file=sys.stderr)
            sys.exit(3)


if __name__ == "__main__":
    main()
