"""Synthetic leads with true beats, so that these tests do not depend on the beat detector."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from holterview.recording import Beats, Lead
from holterview.simulate import Scenario, simulate

both_methods = pytest.mark.parametrize("method", ["threshold", "template"])


def lead_of(signal_mv, rate_hz=180.0):
    signal_mv = np.asarray(signal_mv, dtype=np.float32)
    return Lead("II", rate_hz, len(signal_mv), lambda start, stop: signal_mv[start:stop].copy())


def samples_of(lead):
    return lead.read_mv(0, lead.samples)


@cache
def synthetic(**settings):
    """Give a lead, its beats without T ends, and the true T ends."""
    quiet = {"hours": 0.08, "leads": 1, "artefacts": False, "ectopics_per_hour": 0, "hp_variation": 0.5}
    simulation = simulate(Scenario(**quiet | settings))
    lead, truth = simulation.recording.leads[0], simulation.truth
    return lead_of(samples_of(lead), lead.rate_hz), Beats.at(truth.r_s, truth.origin, truth.label), truth.t_end_s


def with_bells(lead, centres_s, height_mv, sd_s):
    """Add a Gaussian wave at each of these times."""
    signal_mv = samples_of(lead)
    for centre_s, height in np.broadcast(centres_s, height_mv):
        near = np.arange(*np.clip((centre_s + np.array([-0.3, 0.3])) * lead.rate_hz, 0, lead.samples).astype(int))
        signal_mv[near] += height * np.exp(-0.5 * ((near / lead.rate_hz - centre_s) / sd_s) ** 2)
    return lead_of(signal_mv, lead.rate_hz)


def relabelled(beats, rows, label):
    labels = beats.label.copy()
    labels[rows] = label
    return replace(beats, label=labels)
