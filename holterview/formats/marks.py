"""Beats that come with a file, whatever its format."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.episodes import Episode, Span
from holterview.formats.limits import MAX_BEATS, check_count
from holterview.formats.rhythm_notes import ending_by
from holterview.recording import BeatOrigin, Beats, Marks
from holterview.tracks import Tracks
from holterview.wording import count_text

# WFDB's beat symbols. Escape beats are not sinus beats, so they count as ectopic.
SYMBOL_LABELS = {
    **dict.fromkeys("NLRB", "N"),
    **dict.fromkeys("AaJSejn", "S"),
    **dict.fromkeys("VEFr", "V"),
    **dict.fromkeys("/fQ?", "Q"),
}
_WORDS = {
    "N": "n|l|r|b|normal|sinus|normal sinus|bbb|lbbb|rbbb|left bundle branch block|right bundle branch block",
    "S": "s|a|j|sve|sveb|sves|svpb|svpc|apb|apc|pac|supraventricular|supraventricular ectopic"
    "|supraventricular premature|atrial premature|premature atrial|aberrated atrial premature"
    "|nodal (junctional) premature|nodal (junctional) escape|atrial escape",
    "V": "v|ve|veb|ves|vpb|vpc|pvc|ventricular|ventricular ectopic|ventricular premature|fusion"
    "|premature ventricular|ventricular escape|ventricular or fusion|fusion of ventricular and normal",
    "Q": "q|p|u|paced|unknown|unclassified|unclassifiable|paced or unknown|fusion of paced and normal",
}
_WORD_LABELS = {word: label for label, words in _WORDS.items() for word in words.split("|")}

# In this order, since a supraventricular beat is not ventricular, nor a fusion of paced and normal a normal one.
_DESCRIPTIONS = {
    "Q": r"\bpaced\b",
    "S": r"supra-?ventricular|atrial|nodal|junctional|\b(pac|apc|sveb?)\b",
    "V": r"ventricular|\b(pvc|vpc|veb)\b",
    "N": r"\b(normal|sinus)\b.*\b(beat|qrs|complex)\b|bundle branch",
}

FOREIGN_QT_WARNING = (
    "QT is used as the file gives it, and the file does not say how it was measured. It may run from the Q onset, "
    "and so be longer than HolterView's own, which runs from the R apex to the T end."
)

_OTHER_SYMBOLS = frozenset('~|T*D"=^t+![]@()')
NOT_A_BEAT = "-"

_MIN_COVERED_SHARE = 0.5
_LONGEST_COVERED_S = 10.0
_GRIDS_HZ = (100, 125, 128, 180, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024)


def beat_label(text: str) -> str | None:
    """Map a symbol or a word to N, S, V or Q. None if it names no kind of beat."""
    text = text.strip()
    word = text.lower().removesuffix(" beat").removesuffix(" contraction")
    return SYMBOL_LABELS.get(text) or _WORD_LABELS.get(word)


def described_label(description: str) -> str | None:
    """Map a few words, such as "my ventricular ectopic beat", to N, S, V or Q."""
    text = description.strip().lower()
    if len(text) > 1 and (label := beat_label(text)):
        return label
    if re.search(r"rhythm|wave|flutter|fibrillation|tachycardia|non-?conducted|artifact|artefact|spike", text):
        return None
    return next((label for label, pattern in _DESCRIPTIONS.items() if re.search(pattern, text)), None)


def is_other_mark(text: str) -> bool:
    """Whether a label is that of noise, a wave, a rhythm change or a comment."""
    return text in _OTHER_SYMBOLS or text.lower() in ("x", "c", "artefact", "artifact", "noise", "calibration")


def file_beats(
    r_s: FloatArray,
    warnings: list[str],
    *,
    resolution_ms: float,
    label: ArrayLike,
    labelled: bool,
    t_end_s: ArrayLike = np.nan,
    q_onset_s: ArrayLike = np.nan,
    notes: Iterable[Span | Episode] = (),
    after_noise: ArrayLike = False,
) -> Marks:
    """Put a file's beats in strictly rising order. One `after_noise` is doubtful: the beats before may be unmarked."""
    check_count(len(r_s), MAX_BEATS, "beats")
    origin = BeatOrigin("annotations", resolution_ms=resolution_ms, labelled=labelled)
    beats = Beats.at(r_s, origin, label, t_end_s, q_onset_s=q_onset_s, doubt=after_noise)
    if not np.all(np.diff(r_s) > 0):
        beats = beats.take(np.unique(r_s, return_index=True)[1])
        if repeated := len(r_s) - len(beats):
            warnings.append(f"The file repeats {count_text(repeated)} at the same time. Each is counted once.")
    if len(beats) and beats.r_s[0] < 0:
        beats = beats.take(beats.r_s >= 0)
    beats = replace(beats, t_end_s=np.where(beats.t_end_s > beats.r_s, beats.t_end_s, np.nan))
    return Marks(beats, Tracks.of(notes))


def follows_noise(is_noise: BoolArray, beats: IntArray | BoolArray) -> BoolArray:
    """For each of the marks that are `beats`, whether one of noise lies between it and the beat before."""
    passed = np.cumsum(is_noise)[beats]
    flags: BoolArray = np.diff(passed, prepend=passed[:1]) > 0
    return flags


def beside_signal(
    marks: Marks, duration_s: float, gaps: tuple[Span, ...], warnings: list[str], asked_for: bool = False
) -> tuple[Beats | None, Tracks]:
    """Keep what lies on the signal. Unless asked for, the beats of only a part of it are not used."""
    beats, noted = marks.beats, ending_by(marks.tracks, duration_s)
    edges_s = [edge for gap in gaps for edge in (gap.start_s, gap.stop_s)] + [duration_s]
    kept = beats.take(np.searchsorted(edges_s, beats.r_s, side="right") % 2 == 0)
    intervals_s = np.diff(kept.r_s)
    recorded_s = duration_s - sum(gap.stop_s - gap.start_s for gap in gaps)
    covered_s = intervals_s[intervals_s < _LONGEST_COVERED_S].sum()
    if not len(kept) or (covered_s < _MIN_COVERED_SHARE * recorded_s and not asked_for):
        warnings.append("The beats that came with the file cover under half of the signal, and are not used.")
        return None, Tracks(episodes=noted.episodes)
    if len(kept) < len(beats):
        warnings.append(f"The file marks {count_text(len(beats) - len(kept))} outside the signal, left out here.")
    return kept, noted


def last_mark_s(beats: Beats) -> float:
    return float(np.fmax(beats.r_s[-1], beats.t_end_s[-1]))


def grid_ms(intervals_ms: FloatArray) -> float:
    """Find the sampling grid that intervals lie on, though they were rounded when written. 0 for none."""
    values = np.unique(np.round(intervals_ms[intervals_ms < 3000][:20_000], 6))
    digit_ms = next((step for step in (10, 1, 0.1, 0.01, 0.001) if _lie_on(values, step, 1e-5, 1)), 0.0)
    if len(values) < 8:
        return min(digit_ms, 1.0)
    for rate_hz in _GRIDS_HZ:
        step_ms = 1000 / rate_hz
        # Cutting digits off, or rounding the times and not the intervals, errs by up to a whole digit.
        slack_ms = 0.0 if _lie_on(np.array([step_ms]), digit_ms or 1e-6, 1e-9, 1) else digit_ms
        slack_ms = min(slack_ms, max(step_ms / 4, slack_ms / 2)) + 1e-4
        if step_ms >= max(digit_ms, 3 * slack_ms) and _lie_on(values, step_ms, slack_ms, 0.97):
            return step_ms
    return digit_ms if digit_ms >= 0.1 else 0.0


def _lie_on(values: FloatArray, step: float, slack: float, share: float) -> bool:
    off_grid = np.abs(values - np.round(values / step) * step)
    return bool(np.count_nonzero(off_grid <= slack) >= share * len(values))
