"""The compiled code must give the answers that theory, plain NumPy and the simulator's truth give."""

import datetime as dt
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

import holterview as hv
from holterview.arrays import BoolArray, FloatArray
from holterview.cli.self_test.expect import expect, expect_close
from holterview.protocol import CHOICES
from holterview.simulate import Scenario, simulate

# Long enough for one DAY epoch.
AFTERNOON = Scenario(hours=1.3, start_time=dt.time(14, 30), artefacts=False)


def check_measures(_: Path) -> None:
    noise = np.random.default_rng(0).standard_normal(20_000)
    expect_close("Sample entropy", hv.sample_entropy(noise[:600]), _sample_entropy_of_all_pairs(noise[:600]), 1e-12)
    expect_close("RMSE of white noise", hv.rmse(noise), -math.log(math.erf(0.075)), 0.15)
    expect_close("RMSsE of white noise", hv.rmsse(noise)[0], 0, 0.02)
    expect_close("CI of white noise", hv.msc(noise, np.full(len(noise), 800.0)).ci, 1, 0.06)
    slow, fast = (np.sin(2 * np.pi * cycles * np.arange(2000)) for cycles in (0.01, 0.13))
    expect_close("The first mode's frequency", hv.emd_filter(slow + fast).characteristic_frequency, 0.13, 0.005)


def check_detection(_: Path) -> None:
    simulation = simulate(replace(AFTERNOON, hours=0.25, ectopics_per_hour=80))
    truth = simulation.truth
    sinus = truth.label == "N"
    for method in CHOICES["qt_method"]:
        beats = hv.detect_beats(simulation.recording, lead=0, qt_method=method)
        expect_close("The number of beats", len(beats), len(truth), 1)
        beats = beats.take(beats.nearest(truth.r_s))
        expect_close("R apexes (s)", beats.r_s[sinus], truth.r_s[sinus], 0.003)
        expect_close("Wrong labels", np.count_nonzero(beats.label != truth.label), 0, 3)
        near = np.abs(beats.t_end_s - truth.t_end_s)[sinus] < 0.015
        expect(near.mean() > 0.95, f"Only {near.mean():.0%} of the T ends by {method} are within 15 ms.")


def check_analysis(_: Path) -> None:
    simulation = simulate(AFTERNOON)
    result = hv.analyze(simulation.recording, lead=0).to_dict()
    day = result["epochs"].get("DAY")
    expect(day and day["QT"] and day["beats"] == 5000, f"There is no full DAY epoch: {result['warnings']}")
    first = max(day["first_beat"], 1)
    truth = simulation.truth.take(slice(first - 1, first + 5000))
    sinus = truth.label == "N"
    hp_ms = 1000 * np.diff(truth.r_s)[sinus[1:] & sinus[:-1]]
    expect_close("Mean HP (ms)", day["HP"]["mean_ms"], hp_ms.mean(), 1)
    expect_close("Mean QT (ms)", day["QT"]["mean_ms"], 1000 * (truth.t_end_s - truth.r_s)[sinus].mean(), 15)
    expect_close("RMSE of HP at scale 1", day["HP"]["rmse"][0], hv.sample_entropy(hp_ms), 0.03)


def _sample_entropy_of_all_pairs(x: FloatArray) -> float:
    def matches(pairs: BoolArray) -> int:
        return int(np.count_nonzero(np.triu(pairs, 1)))

    close = np.abs(x[:, None] - x) <= 0.15 * x.std(ddof=1)
    two = close[:-2, :-2] & close[1:-1, 1:-1]
    return -math.log(matches(two & close[2:, 2:]) / matches(two))
