"""The marks of the clinical QT on the median beats of a recording's strips: found, then moved as the reviewer asked."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.ecg.quality.leads import LEAST_RATE_HZ
from holterview.qt.doubts import Doubt, doubts, rivals_ms
from holterview.qt.limbs import Limbs, PlacedEnd, find_limbs, last_limb, tangent_ends_ms
from holterview.qt.medians import MedianBeats, median_beats
from holterview.qt.moves import MovedMarks
from holterview.qt.q_onset import on_baseline, q_onsets_ms
from holterview.qt.strips import FEWEST_BEATS, Strips
from holterview.qt.t_end import FEWEST_WITNESSES, NEIGHBOURS, consensus, find_t_ends
from holterview.recording import Beats, Recording

USUAL_LEADS = (r"(ML ?)?II", r"(V|CM)5")  # those in which QT limits were set, in order of preference
TRIAL_STRIPS = 24
USUAL_LEAD_ALLOWANCE = 0.15  # a usual lead is taken unless another has this much greater a share of sure T ends
DOUBTFUL_WORTH = 0.25  # in that share, against 1 for a sure T end


@dataclass(frozen=True, eq=False)
class StripMarks:
    """One line, or one value, for each strip. Times are in ms from the R apex, and NaN where there is no mark."""

    signal_mv: SignalArray
    beats: IntArray
    q_onset_ms: FloatArray
    t_end_ms: FloatArray
    rival_t_end_ms: FloatArray  # the other reading of a toss-up
    tangent_end_ms: FloatArray
    doubt: IntArray
    filtered: FloatArray  # the chance that a high-pass filter has distorted the beat
    moved: BoolArray

    def take(self, lines: slice) -> Self:
        return type(self)(*(getattr(self, column.name)[lines] for column in fields(self)))


def mark_medians(
    medians: MedianBeats, q_onset_ms: FloatArray, expect: Callable[[FloatArray], FloatArray], calibrated: bool
) -> tuple[StripMarks, MedianBeats, Limbs]:
    """The automatic marks, with the median beats at 0 on their Q onsets, and their limbs."""
    medians = replace(medians, signal_mv=on_baseline(medians.signal_mv, q_onset_ms))
    ends, limbs = find_t_ends(medians, q_onset_ms, expect), find_limbs(medians)
    limb = last_limb(limbs, ends.end_ms[0], ends.rising[0])
    rival_ms = rivals_ms(medians, ends, limbs, limb)
    doubt = doubts(medians, ends, limbs, limb, rival_ms, calibrated)
    found_ms = ends.end_ms[0], rival_ms, tangent_ends_ms(medians, limb)
    end_ms, rival_ms, foot_ms = np.where(doubt == Doubt.FLAT, np.nan, found_ms)
    moved = np.zeros(len(doubt), bool)
    marks = StripMarks(
        medians.signal_mv, medians.beats, q_onset_ms, end_ms, rival_ms, foot_ms, doubt, ends.filtered, moved
    )
    return marks, medians, limbs


@dataclass(frozen=True, eq=False)
class Marker:
    """Marks any of a recording's strips. A strip's marks do not depend on which others are asked for with it."""

    recording: Recording
    beats: Beats
    strips: Strips
    single: bool  # a resting ECG, whose one strip has the other leads for witnesses
    moved: Sequence[MovedMarks] = ()

    def choose_lead(self, wanted: str) -> int:
        """The lead that the user named or has marked, else lead II or V5 unless another is plainly better."""
        names, own = [lead.name for lead in self.recording.leads], self.beats.origin.lead or 0
        if wanted in names:
            return names.index(wanted)
        if self.beats.origin.lead_asked or len(names) == 1 or len(self.strips) == 0:
            return own
        if self.moved and 0 <= self.moved[-1].lead < len(names):
            return self.moved[-1].lead
        usual = [i for form in USUAL_LEADS for i, name in enumerate(names) if re.search(rf"\b{form}$", name, re.I)]
        others = range(len(names)) if self.single or len(names) <= 3 else ()
        shares = {}
        for lead in dict.fromkeys([*usual, own, *others]):
            marks = self._marks(lead, self.trial_strips, (), self._by_all_leads)
            shares[lead] = np.where(marks.doubt == Doubt.NONE, 1, DOUBTFUL_WORTH * np.isfinite(marks.t_end_ms)).mean()
            if shares[lead] >= 1 - USUAL_LEAD_ALLOWANCE:
                break
        return next(lead for lead, share in shares.items() if share >= max(shares.values()) - USUAL_LEAD_ALLOWANCE)

    def marks(self, lead: int, first: int, stop: int) -> StripMarks:
        """Mark the strips from `first` up to `stop`."""
        # A T end draws on its neighbours' T ends, and those on their own neighbours' Q onsets.
        lead_in = min(first, 2 * NEIGHBOURS)
        strips = self.strips.take(slice(first - lead_in, stop + 2 * NEIGHBOURS))
        return self._marks(lead, strips, self.moved, self._by_all_leads).take(slice(lead_in, lead_in + stop - first))

    def in_every_lead(self, strips: Strips) -> dict[int, StripMarks]:
        """The automatic marks of a few strips."""
        return self._resting_leads if self.single else self._each_lead(strips, None)

    @property
    def usable_leads(self) -> list[int]:
        return [index for index, lead in enumerate(self.recording.leads) if lead.rate_hz >= LEAST_RATE_HZ]

    @cached_property
    def trial_strips(self) -> Strips:
        """A few strips from all over the recording."""
        return self.strips.take(np.unique(np.linspace(0, len(self.strips) - 1, TRIAL_STRIPS).astype(np.int64)))

    def reach(self, move: MovedMarks, lead: int, strips: Strips) -> BoolArray:
        """Flag the strips to which a move applies. Its times hold only while the R marks stay in their lead."""
        source = self.strips.holding(move.time_s)
        if source is None or move.lead != lead or move.r_lead not in (None, self.beats.origin.lead):
            return np.zeros(len(strips), bool)
        if move.whole_shape:
            return strips.shape == self.strips.shape[source]
        return strips.start_s == self.strips.start_s[source]

    def _median_beats(self, lead: int, strips: Strips) -> MedianBeats:
        medians = median_beats(self.recording.leads[lead], self.beats.r_s, strips.members, strips.next_beat_ms)
        medians.signal_mv[medians.beats < FEWEST_BEATS] = 0
        return medians

    def _each_lead(self, strips: Strips, expected_ms: FloatArray | None) -> dict[int, StripMarks]:
        return {lead: self._marks(lead, strips, (), expected_ms) for lead in self.usable_leads}

    @cached_property
    def _resting_leads(self) -> dict[int, StripMarks]:
        return self._each_lead(self.strips, self._by_all_leads)

    @cached_property
    def _by_all_leads(self) -> FloatArray | None:
        """Where the leads of a resting ECG agree that the T wave ends."""
        if not self.single or len(self.recording.leads) < FEWEST_WITNESSES:
            return None
        leads = self._each_lead(self.strips, None).values()
        return consensus(np.array([np.where(each.doubt == Doubt.NONE, each.t_end_ms, np.nan) for each in leads]).T)

    def _marks(
        self, lead: int, strips: Strips, moved: Sequence[MovedMarks], expected_ms: FloatArray | None
    ) -> StripMarks:
        medians, neighbours = self._median_beats(lead, strips), strips.neighbours
        moves = [(move, lines) for move in moved if (lines := self.reach(move, lead, strips)).any()]
        # A small Q wave may show in one strip and be lost in the noise of the next, which would make QT jump.
        own_ms = q_onsets_ms(medians.signal_mv)
        q_onset_ms = np.where(np.isnan((usual_ms := neighbours.usual(own_ms)) + own_ms), own_ms, usual_ms)
        rejected = np.zeros(len(strips), bool)
        for move, lines in moves:
            rejected[lines] = move.rejected
            if move.q_onset_ms is not None:
                q_onset_ms[lines] = move.q_onset_ms
        expect = neighbours.expected_ms if expected_ms is None else lambda _: expected_ms
        marks, medians, limbs = mark_medians(medians, q_onset_ms, expect, self.recording.leads[lead].calibrated)
        for move, lines in moves:
            self._move_t_marks(move, lines, strips, medians, limbs, marks)
            marks.moved[lines] = True
        marks.doubt[np.isnan(q_onset_ms)] = Doubt.NO_ONSET
        marks.doubt[rejected] = Doubt.REJECTED
        return marks

    def _move_t_marks(
        self, move: MovedMarks, lines: BoolArray, strips: Strips, medians: MedianBeats, limbs: Limbs, marks: StripMarks
    ) -> None:
        """Change `marks` in place. A tangent that was not moved follows the T end to its limb, if that has one."""

        source = self.strips.take(np.array([self.strips.holding(move.time_s)]))

        def carried_ms(mark_ms: float) -> FloatArray:
            carried = np.full(len(strips), np.nan)
            if move.whole_shape:
                placed = PlacedEnd.on(self._median_beats(move.lead, source), mark_ms, source.neighbours.rr_ms[0])
                carried[lines] = placed.carried_ms(limbs, strips.neighbours.rr_ms)[lines]
            return np.where(strips.start_s == source.start_s, mark_ms, carried)

        if move.t_end_ms is not None:
            placed = np.isfinite(end_ms := carried_ms(move.t_end_ms))
            marks.t_end_ms[placed], marks.rival_t_end_ms[placed] = end_ms[placed], np.nan
            marks.doubt[placed] = Doubt.NONE
            marks.doubt[lines & ~placed & np.isfinite(marks.t_end_ms)] = Doubt.UNLIKE_MARKED
            foot_ms = tangent_ends_ms(medians, last_limb(limbs, end_ms))
            np.copyto(marks.tangent_end_ms, foot_ms, where=np.isfinite(foot_ms))
        if move.tangent_end_ms is not None:
            foot_ms = carried_ms(move.tangent_end_ms)
            np.copyto(marks.tangent_end_ms, foot_ms, where=np.isfinite(foot_ms))
