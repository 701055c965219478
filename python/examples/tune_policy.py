"""Tune a small policy in the Gymnasium environment, and compare it with the scheme `gaussian` on other seeds.

python tune_policy.py
"""

import argparse

import numpy as np
from numpy.typing import NDArray

import vlpc
from vlpc.gym import LinkEnv

Floats = NDArray[np.float64]

# A brisk walk over the office's floor, with two people about.
SCENE = {"room": vlpc.Room("office"), "settings": {"room.walk": "random", "room.speed_m_s": 1.0, "room.people": 2}}
# The cross-entropy method keeps the best quarter of each round's candidates.
CANDIDATES, KEPT = 16, 4
# Student's t for a 95 % interval over 20 seeds.
SEEDS, T_95 = 20, 2.093


def act(weights: Floats, features: NDArray[np.float32], leds: int) -> NDArray[np.float32]:
    """Full tones, a fixed share of the swing for the data, and a rate that rises with the strongest gain."""
    data, offset, slope = weights
    rate = offset + slope * (features[:leds].max() + 20) / 20
    return np.clip([*np.ones(leds), data, rate], -1, 1).astype(np.float32)


def play(environment: LinkEnv, weights: Floats | None, seed: int) -> tuple[float, vlpc.Result]:
    """The mean reward of one episode, and its result. With no weights the built-in allocator plays it."""
    rewards = []
    if weights is None:
        arguments = environment.arguments | {"scheme": "gaussian", "rate_bps": "max"}
        result = vlpc.run(
            **arguments, seed=seed, policy=lambda seen: rewards.append(environment.reward(seen)), lost_frames=True
        )
        return float(np.mean(rewards[1:])), result
    features, info = environment.reset(seed=seed)
    while "result" not in info:
        features, reward, _, _, info = environment.step(act(weights, features, len(environment.room.tones_hz)))
        rewards.append(reward)
    return float(np.mean(rewards[:-1])), info["result"]


def tune(environment: LinkEnv, rounds: int) -> Floats:
    random = np.random.default_rng(1)
    mean, spread = np.array([0.5, 0.0, 0.5]), np.full(3, 0.4)
    for seed in range(1000, 1000 + rounds):
        candidates = random.normal(mean, spread, (CANDIDATES, len(mean)))
        scores = [play(environment, weights, seed)[0] for weights in candidates]
        best = candidates[np.argsort(scores)[-KEPT:]]
        mean, spread = best.mean(axis=0), (spread + best.std(axis=0)) / 2
    return mean


def figures(reward: float, result: vlpc.Result) -> list[float]:
    log = result.log
    has_arrived = log["payload_ok"] == 1
    error_m = np.hypot(log["x_m"] - log["true_x_m"], log["y_m"] - log["true_y_m"])
    delivered_bps = np.where(has_arrived, log["rate_bps"], 0).mean()
    return [reward, delivered_bps / 1e3, 100 * (1 - has_arrived.mean()), 1e3 * float(np.nanmedian(error_m))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=300, help="the length of an episode")
    parser.add_argument("--rounds", type=int, default=8, help="rounds of tuning")
    arguments = parser.parse_args()

    environment = LinkEnv(frames=arguments.frames, **SCENE)
    weights = tune(environment, arguments.rounds)
    print(f"Weights {weights.round(2)}. Means over {SEEDS} new seeds, with 95 % intervals:")
    tuned, gaussian = (
        np.array([figures(*play(environment, player, seed)) for seed in range(SEEDS)]) for player in (weights, None)
    )
    print(f"{'':12}{'reward':>18}{'kbit/s':>18}{'no payload, %':>18}{'median error, mm':>18}")
    for name, rows in [("tuned", tuned), ("gaussian", gaussian), ("difference", tuned - gaussian)]:
        reaches = T_95 * rows.std(axis=0, ddof=1) / np.sqrt(SEEDS)
        cells = (f"{mean:.3f} ± {reach:.3f}" for mean, reach in zip(rows.mean(axis=0), reaches, strict=True))
        print(f"{name:12}" + "".join(f"{cell:>18}" for cell in cells))


if __name__ == "__main__":
    main()
