"""Synthetic patients whose atria, or whose conduction, make sinus beats look ectopic or a P wave look like a beat."""

import numpy as np

from tools.training.invented import DURATION_S, Rhythm, rendered

NO_TIMES = np.empty(0)


def invent_conduction(random, healthy_periods):
    rhythms = (rate_related_block, pre_excitation, second_degree_block, complete_block, atrial_rhythm, blocked_ectopics)
    return rendered(random, random.choice(rhythms, p=[0.2, 0.15, 0.2, 0.25, 0.1, 0.1])(random, healthy_periods))


def rate_related_block(random, healthy_periods):
    """The complex widens while the sinus rate is high."""
    periods_s = _sinus_periods_s(random, healthy_periods, 0.65, 1.0)
    middle, width = random.uniform(0.2, 0.8) * DURATION_S / periods_s.mean(), random.uniform(20, 90)
    effort = np.exp(-0.5 * ((np.arange(len(periods_s)) - middle) / width) ** 2)
    p_s = _times_s(periods_s + effort * (random.uniform(0.42, 0.62) - periods_s))
    blocked = effort[: len(p_s)] > random.uniform(0.4, 0.9)
    r_s = p_s + random.uniform(0.13, 0.19) + blocked * random.uniform(0.0, 0.045)
    return Rhythm(r_s, np.where(blocked, "B", "N"), p_s, NO_TIMES)


def pre_excitation(random, healthy_periods):
    """For a while every beat, every second or third, or any beat at random has a short PR and a delta wave."""
    p_s = _times_s(_sinus_periods_s(random, healthy_periods, 0.55, 1.2))
    cycle = random.integers(4)
    pattern = np.arange(len(p_s)) % cycle == 0 if cycle else random.random(len(p_s)) < random.uniform(0.1, 0.6)
    early = _in_spells(random, len(p_s), 0.015) & pattern
    r_s = p_s + random.uniform(0.15, 0.21) - early * random.uniform(0, 0.05)
    return Rhythm(r_s, np.where(early, random.choice(["D", "D", "D", "B"]), "N"), p_s, NO_TIMES)


def second_degree_block(random, healthy_periods):
    """P waves go unanswered, singly or for some seconds, with or without a PR that grows before."""
    p_s = _times_s(_sinus_periods_s(random, healthy_periods, 0.6, 1.4))
    blocked = np.zeros(len(p_s), dtype=bool)
    for first in np.flatnonzero(random.random(len(p_s)) < random.choice([0.02, 0.05, 0.25])):
        blocked[first : first + random.choice([1, 1, 1, 2, random.integers(2, 12)])] = True
    if random.random() < 0.3:
        first = random.integers(len(p_s))
        blocked[first : first + random.integers(12, 70)] = True
    blocked[:10] = False
    growth_s = random.choice([0, 0, 0.04]) * (2 * np.roll(blocked, -1) + np.roll(blocked, -2))
    r_s = (p_s + random.uniform(0.13, 0.24) + growth_s)[~blocked]
    return Rhythm(r_s, np.full(len(r_s), "N"), p_s, NO_TIMES)


def complete_block(random, healthy_periods):
    """A slow, even escape rhythm of one shape, beside P waves or flutter waves that have nothing to do with it."""
    r_s = _times_s(random.uniform(1.1, 2.6) * random.normal(1, 0.01, int(DURATION_S)))
    kinds = np.full(len(r_s), random.choice(["N", "B"]))
    if random.random() < 0.6:
        return Rhythm(r_s, kinds, NO_TIMES, NO_TIMES, "flutter")
    return Rhythm(r_s, kinds, _times_s(_sinus_periods_s(random, healthy_periods, 0.55, 1.0)), NO_TIMES)


def atrial_rhythm(random, healthy_periods):
    """The P wave changes for some seconds, and the rate does not."""
    p_s = _times_s(_sinus_periods_s(random, healthy_periods, 0.65, 1.3))
    other = _in_spells(random, len(p_s), 0.04) & _in_spells(random, len(p_s), 0.02)
    r_s = p_s + random.uniform(0.14, 0.2) - other * random.uniform(0, 0.03)
    return Rhythm(r_s, np.full(len(r_s), "N"), p_s[~other], p_s[other])


def blocked_ectopics(random, healthy_periods):
    """An early P wave falls on the T wave, is not conducted, and starts the sinus node's cycle afresh."""
    periods_s = _sinus_periods_s(random, healthy_periods, 0.6, 1.2)
    early_s = random.uniform(0.42, 0.6) * periods_s.mean() ** 0.5
    reset = random.random(len(periods_s)) < random.uniform(0.01, 0.08)
    p_s = _times_s(periods_s + reset * early_s * random.uniform(0.9, 1.3))
    r_s = p_s + random.uniform(0.13, 0.2)
    return Rhythm(r_s, np.full(len(r_s), "N"), p_s, p_s[:-1][reset[1 : len(p_s)]] + early_s)


def _sinus_periods_s(random, healthy_periods, shortest_s, longest_s):
    real_s = healthy_periods[random.integers(len(healthy_periods))]
    return np.tile((real_s / real_s.mean()) ** random.uniform(0.2, 1), 2) * random.uniform(shortest_s, longest_s)


def _times_s(periods_s):
    times_s = np.cumsum(periods_s)
    return times_s[times_s < DURATION_S - 1]


def _in_spells(random, count, change_chance):
    flags = np.cumsum(random.random(count) < change_chance) % 2 == 1
    flags[count // 2 : count // 2 + 8] = True
    return flags
