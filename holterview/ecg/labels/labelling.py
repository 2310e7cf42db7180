"""Labels, doubt and the episodes of other rhythms, from the networks' chances."""

from dataclasses import replace

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray, true_runs
from holterview.ecg.labels.beat_kinds import LIKELY_FALSE, Kinds
from holterview.ecg.labels.doubt import WORTH_A_LOOK, doubt_from, interval_errors
from holterview.ecg.labels.interval_faults import late_beats, stray_beats, too_soon
from holterview.ecg.labels.runs import (
    Labels,
    after_interpolated_beats,
    among_early_beats,
    in_doubtful_run,
    in_irregular_run,
    in_tachycardia,
)
from holterview.ecg.labels.timing import earlier_than_any_breath, ectopy_odds, timing_features
from holterview.ecg.network import probability
from holterview.ecg.notices import artefact_notices
from holterview.ecg.periods import log_periods
from holterview.ecg.rhythms.atrial_rhythm import atrial_rhythm_episodes
from holterview.ecg.rhythms.fibrillation import fibrillating
from holterview.ecg.rhythms.flutter import fluttering
from holterview.ecg.rhythms.pacing import paced_episodes
from holterview.ecg.running import shifted, with_breaks_closed
from holterview.episodes import Episode, Spans
from holterview.recording import Beats, Marks
from holterview.tracks import Tracks

# A missed ectopic beat ruins an entropy, while a sinus beat taken for one costs two interpolated values.
ECTOPIC_CHANCE = 0.2
# Without a signal nothing confirms an early beat, and a person has little to look at.
ECTOPIC_CHANCE_BY_TIMING, TIMING_DOUBT_SHARE = 0.4, 0.2
# A file's own labels were probably checked by a person, so only a flat contradiction counts against them.
CONTRADICTED = 0.97
RULE_ERROR = 0.3  # the chance given to a label that a rule decided against the network, which queues it for review
LONGEST_BREAK_S = 10.0  # so short a return to sinus rhythm is more likely a regular moment of the same episode


def label_by_shape(marks: Marks, kinds: Kinds, errors: SignalArray, keep: BoolArray | bool = False) -> Marks:
    """`errors` are the chances that the detector was wrong. Beats flagged by `keep` keep their labels."""
    beats = marks.beats
    if len(beats) == 0:
        return marks
    r_s, normal = beats.r_s, kinds.chances[0]
    judged = _by_network(kinds)
    own = _with_runs(r_s, judged, kinds)
    label = np.where(keep, beats.label, own)
    readable = ~Spans.merged(span for span in marks.tracks.quality if span.kind == "unusable").contains(r_s)
    paced = (kinds.paced | ((label == "Q") & keep)) & readable
    atrial = fibrillating(r_s, np.isin(label, ["N", "S"]) & readable & ~paced, kinds.p_steadiness)
    atrial |= fluttering(r_s, *kinds.flutter) | in_irregular_run(r_s, np.isin(label, ["S", "V"]), label == "S")
    episodes = _other_rhythms(r_s, atrial, paced)
    in_fibrillation = Spans.merged(each for each in episodes if each.kind == "fibrillation").contains(r_s)
    label[(label == "S") & in_fibrillation & np.logical_not(keep)] = "N"

    wrong = np.where(label == "N", 1 - normal, normal * (label != "Q"))
    # One look at its first beat shows whether a rule was right about a run.
    ruled = (own != judged) & (own == "S")
    unsure = np.select(
        [(own == "Q") & ~kinds.paced, ruled & ~shifted(ruled, -1), own != judged], [0.5, RULE_ERROR, 0], wrong
    )
    wrong = np.where(keep, np.where((wrong > CONTRADICTED) & (label != own), RULE_ERROR, 0), unsure)
    gaps = interval_errors(r_s, label != "N")[0]
    beats = replace(beats, label=label, after_block=kinds.after_block)
    marks = _with_doubt(beats, marks.tracks, episodes, np.maximum(wrong, gaps), errors)
    conducted = (label == "N") & ~Spans.merged(marks.tracks.held).contains(r_s)
    return replace(marks, tracks=marks.tracks.plus_unknown(atrial_rhythm_episodes(r_s, kinds.p_presence, conducted)))


def _by_network(kinds: Kinds) -> Labels:
    normal, early, ventricular = kinds.chances
    label = np.where(normal > 1 - ECTOPIC_CHANCE, "N", np.where(ventricular > early, "V", "S"))
    return np.where(kinds.paced | (kinds.falseness > LIKELY_FALSE), "Q", label)


def _with_runs(r_s: FloatArray, label: Labels, kinds: Kinds) -> Labels:
    label = np.where((label == "N") & earlier_than_any_breath(log_periods(r_s)), "S", label)
    label = np.where(in_doubtful_run(label == "V", kinds.chances[2]), "Q", label)
    label = np.where(after_interpolated_beats(r_s, label), "N", label)
    label = np.where((label == "N") & among_early_beats(r_s, label), "S", label)
    return np.where((label == "N") & in_tachycardia(r_s, label), "S", label)


def label_by_timing(marks: Marks) -> tuple[Marks, list[str]]:
    """Without a signal, every premature beat is S, and a beat that no heart would make is Q. Also gives notices."""
    beats, r_s = marks.beats, marks.beats.r_s
    if len(beats) == 0:
        return marks, []
    if beats.origin.labelled:
        episodes = _other_rhythms(r_s, fibrillating(r_s, np.isin(beats.label, ["N", "S"])), beats.label == "Q")
        gaps, splits = interval_errors(r_s, beats.label != "N")
        return _with_doubt(beats, marks.tracks, episodes, np.where(splits & (beats.label != "N"), 0, gaps)), []
    # A reader gives Q to a beat whose interval the file left out.
    unknown = beats.label == "Q"
    false = interval_errors(r_s, beats.label != "N")[1]
    false &= ~shifted(false, -1)
    impossible = too_soon(r_s) & ~shifted(false, -1)
    false |= impossible
    late, early = _late_and_early(r_s, false)
    ectopic = early > ECTOPIC_CHANCE_BY_TIMING
    ectopic |= in_tachycardia(r_s, np.where(ectopic, "S", "N"))
    episodes = _other_rhythms(r_s, fibrillating(r_s, ~unknown), np.zeros(len(beats), dtype=bool))
    sinus_rhythm = ~Spans.merged(episodes).contains(r_s)
    stray, suspect = stray_beats(r_s, sinus_rhythm & ~(unknown | late | ectopic), ~false)
    faulty = ((false | late | stray) & sinus_rhythm) | impossible
    label = np.where(faulty | unknown, "Q", np.where(ectopic & sinus_rhythm, "S", "N"))
    wrong = np.maximum(TIMING_DOUBT_SHARE * np.where(ectopic, 1 - early, early), interval_errors(r_s, ectopic)[0])
    labelled = _with_doubt(
        replace(beats, label=label), marks.tracks, episodes, np.maximum(wrong, 2 * WORTH_A_LOOK * suspect)
    )
    return labelled, artefact_notices(int(faulty.sum()), int(suspect.sum()), len(beats))


def _late_and_early(r_s: FloatArray, false: BoolArray) -> tuple[BoolArray, SignalArray]:
    """Flag the beats marked late, and give each beat's chance of being early once those are put back."""
    late, early = np.zeros(len(r_s), dtype=bool), np.zeros(len(r_s), dtype=np.float32)
    true_s = r_s[~false]
    late[~false] = late_beats(true_s)
    true_s = np.where(late[~false], (shifted(true_s, -1) + shifted(true_s, 1)) / 2, true_s)
    logs = log_periods(true_s)
    plainly = (1 - RULE_ERROR) * earlier_than_any_breath(logs)
    early[~false] = np.maximum(probability(ectopy_odds(timing_features(logs))), plainly)
    return late, early


def _other_rhythms(r_s: FloatArray, atrial: BoolArray, paced: BoolArray) -> list[Episode]:
    """`atrial` flags the beats in fibrillation or flutter."""
    starts, stops = true_runs(with_breaks_closed(r_s, atrial, LONGEST_BREAK_S))
    episodes = [Episode(float(r_s[a]), float(r_s[b - 1]), "fibrillation") for a, b in zip(starts, stops, strict=True)]
    return [*(each for each in episodes if each.duration_s > 0), *paced_episodes(r_s, paced)]


def _with_doubt(
    beats: Beats,
    tracks: Tracks,
    episodes: list[Episode],
    in_sinus_rhythm: np.ndarray,
    anywhere: SignalArray | float = 0.0,
) -> Marks:
    """No epoch is drawn from another rhythm, so its labels and intervals are not worth a person's time."""
    errors = np.maximum(np.where(Spans.merged(episodes).contains(beats.r_s), 0, in_sinus_rhythm), anywhere)
    return Marks(replace(beats, doubt=doubt_from(errors)), tracks.plus_unknown(episodes))
