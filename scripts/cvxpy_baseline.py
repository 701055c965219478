#!/usr/bin/env python3
"""The two allocation problems of `vlpc bench`, in CVXPY with Clarabel.

usage: python3 scripts/cvxpy_baseline.py [--seconds S]

Both are paper-6.toml at (1.1, 1.2), 200 Mbit/s, outage 0.01 and "power-sum". Each problem is compiled once, with
Parameters, as a real-time user would; every solve sets them from the room's numbers, as vlpc does. Prints JSON: for each problem its solves per CPU second, and the
crlb_rmse_m that it reached, to compare with `vlpc allocate`. Needs Python 3.11 and `pip install cvxpy`.
"""
import argparse
import json
import math
import time
import tomllib
from pathlib import Path

import cvxpy as cp
import numpy as np

ROOM = Path(__file__).resolve().parent.parent / "flowgraphs/rooms/paper-6.toml"
AT_M, RATE_BPS, OUTAGE = (1.1, 1.2), 200e6, 0.01


class Scene:
    """The numbers that both schemes share. Powers are in units of an LED's peak power,
    and J in units of its mean eigenvalue at equal powers: the solver fails on the physical numbers."""

    def __init__(self, room):
        budget, receiver, order = room["budget"], room["receiver"], room["optics"]["lambertian_order"]
        to_led = np.array([led["position_m"] for led in room["led"]]) - [*AT_M, receiver["height_m"]]
        distance_sq = (to_led**2).sum(axis=1)
        gain = (order + 1) * receiver["area_m2"] / math.tau * to_led[:, 2] ** (order + 1) / distance_sq ** ((order + 3) / 2)
        slopes = ((order + 3) * gain / distance_sq)[:, None] * to_led[:, :2]
        serving = gain.argmax()

        peak = (min(budget["dc_bias"], budget["max_optical"] - budget["dc_bias"]) / budget["symbol_peak"]) ** 2
        total = budget["total_power"] / peak
        self.equal = np.full(len(gain), min(1, total / len(gain)))
        weight = peak * budget["tone_variance"] * budget["positioning_time_s"] / budget["tone_noise"]
        self.unit_m2 = 2 / (weight * self.equal @ (slopes**2).sum(axis=1))
        self.parts = [weight * self.unit_m2 * np.outer(slope, slope) for slope in slopes]

        # The symbols are uniform, so their entropy is ln 2A.
        noise = math.tau * budget["bandwidth_hz"] * budget["data_noise"] * math.e / (2 * budget["symbol_peak"]) ** 2
        self.needed = (2 ** (RATE_BPS / budget["bandwidth_hz"]) - 1) * noise / gain[serving] ** 2 / peak
        self.distance_sq, self.offset, self.root = distance_sq[serving], -to_led[serving, :2], 1 / (order + 3)

        self.serving, self.total, self.budget = np.eye(len(gain))[serving], total, budget
        self.electrical = (budget["max_electrical"] - budget["dc_bias"] ** 2) / peak

    def information(self, tones):
        return sum(tones[led] * part for led, part in enumerate(self.parts))


class Program:
    """The variables and limits that both schemes share. Whatever depends on the receiver's position is a Parameter."""

    def __init__(self, scene):
        leds, budget = len(scene.parts), scene.budget
        self.tones, self.data = cp.Variable(leds, nonneg=True), cp.Variable(nonneg=True)
        self.fisher = cp.Variable((2, 2), symmetric=True)
        self.parts, self.serving = cp.Parameter((3, leds)), cp.Parameter(leds)
        self.crlb = cp.matrix_frac(np.eye(2), self.fisher)
        self.limits = [
            cp.hstack([self.fisher[0, 0], self.fisher[0, 1], self.fisher[1, 1]]) == self.parts @ self.tones,
            self.tones <= min(1, scene.electrical / budget["tone_variance"]),
            budget["tone_variance"] * (self.serving @ self.tones) + budget["data_variance"] * self.data <= scene.electrical,
            self.serving @ self.tones + self.data <= 1,
            cp.sum(self.tones) + self.data <= scene.total,
        ]

    def compile(self, constraints):
        self.problem = cp.Problem(cp.Minimize(self.crlb), self.limits + constraints)

    def minimise(self, scene):
        self.parts.value = np.array([[part[0, 0], part[0, 1], part[1, 1]] for part in scene.parts]).T
        self.serving.value = scene.serving
        self.problem.solve(solver=cp.CLARABEL, enforce_dpp=True)
        if self.problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            raise RuntimeError(f"CVXPY ended with {self.problem.status}")
        return math.sqrt(self.problem.value * scene.unit_m2)


def bernstein(room):
    first, eta = Scene(room), -math.log(OUTAGE)
    program, spread = Program(first), 2 * math.sqrt(2 * eta)
    quadratic, linear, worth = (cp.Parameter(nonneg=True) for _ in range(3))
    weakest = cp.lambda_min(program.fisher)
    margin = quadratic * (program.crlb + (spread + 2 * eta) * cp.inv_pos(weakest)) + linear * cp.power(weakest, -0.5)
    program.compile([1 + margin <= worth * cp.power(program.data, first.root)])

    def solve():
        scene = Scene(room)
        quadratic.value = scene.unit_m2 / scene.distance_sq
        linear.value = spread * np.linalg.norm(scene.offset) * math.sqrt(scene.unit_m2) / scene.distance_sq
        worth.value = scene.needed**-scene.root
        return program.minimise(scene)

    return solve


def matrix_power(matrix, power):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**power @ vectors.T


def algorithm_1(room):
    """The paper's Algorithm 1, from equal tones, until the CRLB changes by less than a millionth."""
    program = Program(Scene(room))
    # The 3x3 matrix of each round is affine in the powers, and is divided by unit_m throughout.
    constant, slopes = cp.Parameter(9), cp.Parameter((9, program.tones.size + 1))
    cover, beta = cp.Variable((3, 3), PSD=True), cp.Variable()
    matrix = cp.reshape(constant + slopes @ cp.hstack([program.tones, program.data]), (3, 3), order="C")
    program.compile([beta + cp.trace(cover) / OUTAGE <= 0, cover >> matrix - beta * np.diag([0, 0, 1])])

    def flat(quadratic, linear, corner):
        return np.block([[quadratic, linear[:, None]], [linear, corner]]).ravel()

    def solve():
        scene = Scene(room)
        tones, data, last = scene.equal, 1.2 * scene.needed, math.inf
        unit_m = math.sqrt(scene.unit_m2)
        for _ in range(30):
            start = scene.information(tones)
            inverse, outer = np.linalg.inv(start), matrix_power(start, -0.75)
            reach, scale = (data / scene.needed) ** scene.root, scene.distance_sq / unit_m
            corner = scale * (1 - reach * (1 - scene.root))
            constant.value = flat(2 * unit_m * inverse, 1.5 * matrix_power(start, -0.5) @ scene.offset, corner)
            by_tone = [
                flat(-unit_m * inverse @ part @ inverse, -0.5 * outer @ part @ outer @ scene.offset, 0)
                for part in scene.parts
            ]
            by_data = flat(np.zeros((2, 2)), np.zeros(2), -scale * reach * scene.root / data)
            slopes.value = np.array([*by_tone, by_data]).T
            rmse = program.minimise(scene)
            if abs(1 - (last / rmse) ** 2) <= 1e-6:
                return rmse
            tones, data, last = program.tones.value, program.data.value, rmse
        raise RuntimeError("Algorithm 1 did not converge")

    return solve


def measure(solve, seconds):
    rmse = solve()  # The first call pays for CVXPY's own imports, and compiles the problem.
    solves, start = 0, time.process_time()
    while solves == 0 or time.process_time() - start < seconds:
        solve()
        solves += 1
    return {"rate": solves / (time.process_time() - start), "unit": "solves/s", "crlb_rmse_m": rmse}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=2.0, help="CPU seconds to spend on each problem")
    seconds, room = parser.parse_args().seconds, tomllib.loads(ROOM.read_text())
    cases = {"allocate_bernstein": bernstein, "allocate_cvar_sca": algorithm_1}
    print(json.dumps({name: measure(solver(room), seconds) for name, solver in cases.items()}, indent=2))


if __name__ == "__main__":
    main()
