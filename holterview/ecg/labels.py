"""Labels, doubt and the spans of other rhythms, from the networks' chances."""

from dataclasses import replace

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.doubt import doubt_from, interval_errors
from holterview.ecg.fibrillation import fibrillation_spans
from holterview.ecg.network import probability
from holterview.ecg.pacing import paced_spans
from holterview.ecg.reading import Kinds, Located
from holterview.ecg.running import shifted
from holterview.ecg.timing import FAST_S, ectopy_odds, log_periods, timing_features
from holterview.ecg.usability import within
from holterview.recording import Beats, Span

# A missed ectopic beat ruins an entropy, while a sinus beat taken for one costs two interpolated values.
ECTOPIC_CHANCE = 0.2
# Without a signal nothing confirms an early beat, and a person has little to look at.
ECTOPIC_CHANCE_BY_TIMING, TIMING_DOUBT_SHARE = 0.4, 0.2
# A beat that matches its group worse than this in the analysis lead has no apex there that can be timed.
UNTIMED_FIT = 0.3
# A file's own labels were probably checked by a person, so only a flat contradiction counts against them.
CONTRADICTED = 0.97
STEADY_STEP = 0.05


def label_by_shape(beats: Beats, located: Located, kinds: Kinds, errors: SignalArray, keep: bool = False) -> Beats:
    """`errors` are the chances that the detector was wrong. With `keep` the beats' own labels stay."""
    normal, early, ventricular = kinds.chances
    enough = np.where(_in_steady_tachycardia(located.r_s) & (early > ventricular), 0.5, ECTOPIC_CHANCE)
    label = np.where(normal > 1 - enough, "N", np.where(ventricular > early, "V", "S"))
    untimed = (kinds.fit < UNTIMED_FIT) & (label == "N")
    label = beats.label if keep else np.where(kinds.paced | untimed, "Q", label)
    unusable = within(np.maximum.accumulate(beats.r_s), [span for span in beats.spans if span.kind == "unusable"])
    paced = kinds.paced | ((label == "Q") & keep)
    spans = _other_rhythms(
        beats, np.isin(label, ["N", "S"]) & ~unusable & ~paced, paced & ~unusable, kinds.p_steadiness
    )
    if not keep:
        label[(label == "S") & within(beats.r_s, [span for span in spans if span.kind == "fibrillation"])] = "N"
    wrong = np.where(label == "N", 1 - normal, normal * (label != "Q"))
    wrong = np.where(wrong > CONTRADICTED, 0.3, 0) if keep else np.where(untimed, 0.5, wrong)
    gaps = interval_errors(beats.r_s, label != "N")[0]
    beats = replace(beats, label=label, cluster=located.cluster)
    return _with_doubt(beats, spans, np.maximum(wrong, gaps), errors)


def _in_steady_tachycardia(r_s: FloatArray) -> BoolArray:
    """There the P wave hides in the T wave, so sinus beats look half ectopic, and only the likelier label is taken."""
    logs = log_periods(r_s)
    steps = np.maximum(np.abs(logs - shifted(logs, -1)), np.abs(logs - shifted(logs, 1)))
    return (logs < np.log(FAST_S)) & (steps < STEADY_STEP)


def label_by_timing(beats: Beats) -> Beats:
    """Without a signal, every premature beat is S, and a beat that splits a normal interval in two is Q."""
    if len(beats) == 0:
        return beats
    if beats.origin.labelled:
        spans = _other_rhythms(beats, np.isin(beats.label, ["N", "S"]), beats.label == "Q")
        gaps, splits = interval_errors(beats.r_s, beats.label != "N")
        return _with_doubt(beats, spans, np.where(splits & (beats.label != "N"), 0, gaps))
    spans = _other_rhythms(beats, beats.label != "Q", np.zeros(len(beats), dtype=bool))
    sinus_rhythm = ~within(beats.r_s, spans)
    false = interval_errors(beats.r_s, beats.label != "N")[1] & sinus_rhythm
    false &= ~shifted(false, -1)
    early = np.zeros(len(beats), dtype=np.float32)
    early[~false] = probability(ectopy_odds(timing_features(log_periods(beats.r_s[~false]))))
    ectopic = (early > ECTOPIC_CHANCE_BY_TIMING) & sinus_rhythm
    # A reader gives Q to a beat whose interval the file left out.
    label = np.where(false | (beats.label == "Q"), "Q", np.where(ectopic, "S", "N"))
    wrong = np.maximum(TIMING_DOUBT_SHARE * np.where(ectopic, 1 - early, early), interval_errors(beats.r_s, ectopic)[0])
    return _with_doubt(replace(beats, label=label), spans, wrong)


def _other_rhythms(
    beats: Beats, conducted: BoolArray, paced: BoolArray, p_steadiness: SignalArray | None = None
) -> list[Span]:
    return [*fibrillation_spans(beats.r_s, conducted, p_steadiness), *paced_spans(beats.r_s, paced)]


def _with_doubt(
    beats: Beats, spans: list[Span], in_sinus_rhythm: np.ndarray, anywhere: SignalArray | float = 0.0
) -> Beats:
    """No epoch is drawn from another rhythm, so its labels and intervals are not worth a person's time."""
    errors = np.maximum(np.where(within(beats.r_s, spans), 0, in_sinus_rhythm), anywhere)
    return replace(beats, doubt=doubt_from(errors), spans=(*beats.spans, *spans))
