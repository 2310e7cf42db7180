"""Short stretches of ECG, with what the waveform network should say of each frame."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal as dsp

from holterview.arrays import true_runs
from holterview.ecg.traces import PAD, TRACE_HZ, make_traces
from holterview.ecg.waveform import FRAME, FRAME_S, network_input
from holterview.work import Progress
from tools.examples import ARTEFACT, HOLDS_A_RUN, OTHER_RHYTHM, TACHYARRHYTHMIA, UNKNOWN, Stretch, nearest, within
from tools.training import arrhythmias, disturb, mimics
from tools.training.cases import INVENTED, random_for

FRAMES = 112
SCENE_S = FRAMES * FRAME_S
FRAME_MIDDLES_S = (np.arange(FRAMES) + 0.5) * FRAME_S
# Targets, beside 0 for no and 1 for yes.
IGNORED, SOMEWHERE = -1, 2
RUN_BEATS = 3
FAST_RUN_S, SLOW_RUN_S = 0.6, 0.7  # the mean interval of a tachycardia, and of a rhythm that is plainly none
EDGE_S = 0.3  # the reference marks of an episode are no surer than this
BESIDE_A_BEAT_S = 0.14
# The shares of the scenes that come from each kind of source: from anywhere in it, and round its ventricular events.
SHARES = {
    "beats": (0.34, 0.04),
    "healthy": (0.08, 0.0),
    INVENTED: (0.17, 0.01),
    "vfdb": (0.03, 0.06),
    "cudb": (0.02, 0.06),
    "alarms": (0.11, 0.04),
    "chapman": (0.05, 0.0),
}
MOST_EVENTS = 25
INVENTED_RECORDINGS = 800


@dataclass(frozen=True)
class Source:
    """A record, with the times and beats that scenes are made round and from."""

    example: object
    events_s: np.ndarray  # ventricular runs and episodes; each comes about equally often, however long it is
    beats: dict  # some lone beats, by label

    @classmethod
    def of(cls, example, random):
        example = _at_trace_rate(example)
        spans_s = [*_runs_s(example, FAST_RUN_S), *example.spans_s(TACHYARRHYTHMIA, HOLDS_A_RUN)]
        events_s = [random.uniform(start, stop, 1 + int(2 * np.sqrt(stop - start))) for start, stop in spans_s]
        beats = {label: arrhythmias.lone_beats(example, label, random) for label in "NV"}
        return cls(example, np.concatenate([np.empty(0), *events_s]), beats)


def make_scenes(corpus, count, left_out):
    """Give the inputs and the targets of about `count` scenes, from the records whose names are not `left_out`."""
    synthetic = corpus.synthetic(random_for("scenes", INVENTED), INVENTED_RECORDINGS)
    examples = {"beats": corpus.labelled, "healthy": corpus.healthy, INVENTED: synthetic, **corpus.with_rhythms}
    inputs, targets = [], []
    for kind, (anywhere, at_events) in SHARES.items():
        random = random_for("scenes", kind, len(left_out))
        sources = [Source.of(example, random) for example in examples[kind] if example.name not in left_out]
        # A record with many events comes more often, but not in proportion.
        chances = np.array([min(len(source.events_s), MOST_EVENTS) ** 0.5 for source in sources])
        for number in range(round(count * (anywhere + at_events))):
            at_an_event = number >= count * anywhere
            source = sources[random.choice(len(sources), p=chances / chances.sum() if at_an_event else None)]
            scene, wanted = _scene(source, random, corpus.noise, at_an_event)
            inputs.append(scene)
            targets.append(wanted)
    return np.array(inputs), np.array(targets)


def _scene(source, random, noise, at_an_event):
    """Give the network's input, always with two leads, and its targets."""
    pace = np.exp(random.uniform(-0.22, 0.3))
    around_s = random.choice(source.events_s) + random.normal(0, 2) if at_an_event else None
    example = disturb.excerpt(source.example, random, SCENE_S * pace + 0.1, around_s)
    if len(example.r_s) > 5 and not example.stretches and not at_an_event:
        example, pace = _with_other_rhythm(example, source.beats, random, pace)
    example = disturb.with_other_leads(disturb.paced_faster(example, pace), random)
    example = _harmed(example, random, noise)
    signs = random.choice([-1, 1], (len(example.signals), 1)).astype(np.float32)
    traces = make_traces(list(example.recording.leads), Progress(), SCENE_S)[:, PAD : PAD + FRAMES * FRAME]
    return network_input(signs * traces)[[0, -1]].astype(np.float16), _targets(example)


def _with_other_rhythm(example, beats, random, pace):
    """Also gives the pace, since a spliced rhythm has its rate already."""
    draw = random.random()
    if draw < 0.22 and beats["V"]:
        return arrhythmias.with_tachycardia(example, random, beats["V"], "V", 25), 1.0
    if 0.22 <= draw < 0.29 and beats["N"]:
        return arrhythmias.with_tachycardia(example, random, beats["N"], "S", 9), 1.0
    if 0.29 <= draw < 0.35:
        return arrhythmias.with_torsades(example, random, 25), 1.0
    if 0.35 <= draw < 0.37:
        return arrhythmias.with_fibrillation(example, random, 25), 1.0
    if 0.37 <= draw < 0.43:
        return arrhythmias.with_blocked_p_waves(example, random, 0.15, 12), pace
    if 0.43 <= draw < 0.48:
        return disturb.with_other_conduction(example, random), pace
    return example, pace


def _harmed(example, random, noise):
    """Noise that would bury a ventricular rhythm teaches only to cry wolf, so those get less of it."""
    dangerous = bool(_runs_s(example, SLOW_RUN_S) or example.spans_s(TACHYARRHYTHMIA, HOLDS_A_RUN))
    draw = random.random()
    if not dangerous and draw < 0.1:
        example = mimics.with_tooth_brushing(example, random)
    elif not dangerous and draw < 0.12:
        example = mimics.with_calibration(example, random)
    elif not dangerous and draw < 0.2:
        example = disturb.with_lost_contact(example, random, noise)
    elif not dangerous and draw < 0.25:
        example = mimics.with_stimuli(example, random)
    elif draw > 0.96:
        example = mimics.with_other_amplitude(example, random)
    elif draw > 0.92:
        example = mimics.with_clipping(example, random)
    draw = random.random()
    if draw < 0.45:
        example = mimics.with_real_noise(example, random, noise, 0.25 if dangerous else 1.6)
    elif draw < 0.68:
        example = disturb.disturbed(example, random, 0.3 if dangerous else 1.0)
    return disturb.with_one_lead_lost(example, random) if random.random() < 0.12 else example


def _targets(example):
    def inside(spans_s, margin_s=0.0):
        return within(FRAME_MIDDLES_S, [(start - margin_s, stop + margin_s) for start, stop in spans_s])

    episodes_s = example.spans_s(TACHYARRHYTHMIA)
    unknown = inside(example.spans_s(UNKNOWN)) & ~inside(example.spans_s(OTHER_RHYTHM))
    unknown |= inside([*episodes_s, *_runs_s(example, SLOW_RUN_S)], EDGE_S) | (example.duration_s < FRAME_MIDDLES_S)
    tachyarrhythmia = np.where(unknown, IGNORED, 0)
    tachyarrhythmia[inside(episodes_s) | inside(_runs_s(example, FAST_RUN_S), 0.1)] = 1
    for start_s, stop_s in example.spans_s(HOLDS_A_RUN):
        whole = start_s >= -EDGE_S and stop_s <= SCENE_S + EDGE_S
        tachyarrhythmia[inside([(start_s, stop_s)])] = SOMEWHERE if whole else IGNORED

    artefacts_s = example.spans_s(ARTEFACT)
    artefact = np.where(inside(artefacts_s), 1, np.where(inside(artefacts_s, EDGE_S), IGNORED, 0))
    complexes, ventricular = np.zeros((2, FRAMES), dtype=int)
    if len(example.r_s):
        beat = nearest(example.r_s, FRAME_MIDDLES_S)
        distance_s = np.abs(example.r_s[beat] - FRAME_MIDDLES_S)
        complexes = np.where(distance_s <= FRAME_S / 2, 1, np.where(distance_s < BESIDE_A_BEAT_S, IGNORED, 0))
        label = example.label[beat]
        ventricular = np.where(np.isin(label, ["F", "Q"]), -np.abs(complexes), complexes * (label == "V"))
    unscored = inside(example.unscored_s)
    complexes[unscored] = ventricular[unscored] = IGNORED
    return np.array([tachyarrhythmia, artefact, complexes, ventricular], dtype=np.int8)


def _runs_s(example, longest_mean_s):
    runs_s = [example.r_s[first:stop] for first, stop in zip(*true_runs(example.label == "V"), strict=True)]
    return [(run[0], run[-1]) for run in runs_s if len(run) >= RUN_BEATS and np.diff(run).mean() < longest_mean_s]


def _at_trace_rate(example):
    """Scenes are quicker to make from fewer samples. A record shorter than a scene is repeated."""
    signals = np.nan_to_num(example.signals - np.nanmedian(example.signals, axis=1, keepdims=True))
    signals = dsp.resample_poly(signals, round(TRACE_HZ), round(example.rate_hz), axis=1).astype(np.float32)
    example = replace(example, signals=signals, rate_hz=TRACE_HZ)
    if example.duration_s > 2 * SCENE_S:
        return example
    signals = np.tile(signals - np.linspace(signals[:, 0], signals[:, -1], signals.shape[1], axis=1), 3)
    return replace(example, signals=signals, stretches=(Stretch(0.0, 3 * example.duration_s, OTHER_RHYTHM),))
