"""The `template` method: mark the T end on a median beat, and shift that T wave in time onto each beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.qt.each_beat import trust, widening
from holterview.qt.each_beat.combining import combine, group_median
from holterview.qt.each_beat.fitting import Fits, fit_lines
from holterview.qt.each_beat.groups import SINUS, Groups
from holterview.qt.each_beat.marked import MarkedMedians
from holterview.qt.each_beat.pooling import pooled_lines
from holterview.qt.each_beat.shifts import LAGS, Weights
from holterview.qt.each_beat.tracking import steady_marks
from holterview.qt.limbs import QRS_REACH_S
from holterview.qt.medians import median_lines
from holterview.qt.slopes import POINTS, STEP_S, periods_around, point_at, read_slopes
from holterview.recording import Beats, Lead
from holterview.work import Progress, parallel_map

# With an error of this size, the search for the best correlation starts to lock onto noise. The last step then
# starts halfway between its outcome and the group's usual shift.
_SEARCH_FAILS_FROM_MS = 6.0
_MOST_GROUPS = 4000  # a day of them tells how a T wave widens, and more would only take memory


@dataclass(frozen=True)
class TemplateEnds:
    """One value for each row."""

    fits: Fits  # with the final shift and gain
    end: FloatArray  # a grid point
    noise_ms: FloatArray
    noise_correlation: FloatArray


def template_ends(
    leads: Sequence[Lead], beats: Beats, groups: Groups, marked: MarkedMedians, progress: Progress
) -> TemplateEnds:
    """The T end is marked on the first lead. The others help to time each sinus beat's T wave."""
    timer = _Timer(leads, beats, groups, marked)
    *columns, variance, correlation, further = np.concatenate(parallel_map(timer.time, groups.blocks, progress), axis=1)
    fits, sinus = Fits(*columns), groups.members[groups.family == SINUS]
    hp_s = periods_around(beats.r_s, groups.rows)[0]
    ratio = widening.end_ratio(
        *(_table(each, sinus[:: 1 + len(sinus) // _MOST_GROUPS]) for each in (fits.shift, further, hp_s))
    )
    # Ectopic shapes, and sinus beats with few fellows, have their error from how badly the template fits.
    from_misfit_ms = timer.error_per_misfit_ms[groups.group] * trust.slope_noise(groups, fits)[1]
    noise_ms = np.where(np.isnan(variance), from_misfit_ms, 1000 * STEP_S * np.sqrt(variance))
    marks = steady_marks(marked.templates, marked.marks, marked.joined, ratio)
    return TemplateEnds(fits, marks[groups.group] + ratio * fits.shift, ratio * noise_ms, correlation)


class _Timer:
    """Times the T waves of one block of beats at a time, on any thread."""

    def __init__(self, leads: Sequence[Lead], beats: Beats, groups: Groups, marked: MarkedMedians) -> None:
        self._leads, self._beats, self._groups, self._marked = leads, beats, groups, marked
        next_qrs = point_at(periods_around(beats.r_s, groups.rows)[1] - QRS_REACH_S)
        self._lasts = np.minimum(next_qrs + 1, POINTS - 1).astype(np.int64)
        self.error_per_misfit_ms = trust.template_error_ms(marked.templates)

    def time(self, block: slice) -> FloatArray:
        """Give the columns of Fits, the error's variance and correlation, and how much further the end moves."""
        groups, marked = self._groups, self._marked
        lines = read_slopes(self._leads[0], self._beats, groups.rows[block])
        searched = fit_lines(lines, self._lasts[block], marked.templates, groups.group[block])
        columns = np.vstack([searched, np.full((3, len(lines)), np.nan)])
        held = groups.within(block)
        sinus = held[groups.family[held] == SINUS]
        members = np.where(groups.members[sinus] >= 0, groups.members[sinus] - block.start, -1)
        if np.isfinite(marked.limb.slope[sinus]).any():
            self._refine(columns, block, sinus, members, lines)
        return columns

    def _refine(
        self, columns: FloatArray, block: slice, sinus: IntArray, members: IntArray, lines: SignalArray
    ) -> None:
        """Replace the searched shifts and gains of these groups by those of all leads, and fill in the rest."""
        marked, present = self._marked, members >= 0
        beats, group = members[present], np.nonzero(present)[0]
        near, misfit = self._starting_shifts(Fits(*(_table(column, members) for column in columns[:-3])), sinus)
        next_beat_ms = marked.medians.next_beat_ms[sinus]
        before_next_qrs = np.arange(POINTS) < point_at(next_beat_ms / 1000 - QRS_REACH_S)[:, None]
        windows, place = (
            marked.templates.weights[sinus] * before_next_qrs,
            (self._lasts[block][beats], group, near[present]),
        )

        last_limb = Weights(marked.templates.slopes[sinus], windows)
        found = [last_limb.respond(lines[beats], *place)]
        for lead in self._leads[1:]:
            others = read_slopes(lead, self._beats, self._groups.rows[block])
            shapes = pooled_lines(median_lines(others, members), marked.pooling[sinus])
            found.append(Weights(shapes, windows).respond(others[beats], *place))
        places = np.where(present, present.cumsum().reshape(present.shape) - 1, -1)
        shifts, slid = (np.array([_table(getattr(each, part), places) for each in found]) for part in ("shift", "slid"))
        shift, variance, correlation = combine(shifts, slid, misfit, self._groups.section[sinus])

        whole = widening.whole_wave_windows(windows, marked.limb.start[sinus], marked.limb.steepest[sinus])
        wider = Weights(marked.templates.slopes[sinus], whole, widening=True).respond(lines[beats], *place, LAGS[:0])
        further = (wider.shift - near[present]) * (marked.marks[sinus] - last_limb.centre)[group]
        refined = np.isfinite(shift[present])
        columns[:2, beats[refined]] = shift[present][refined], found[0].gain[refined]
        columns[-3:, beats] = variance[present], correlation[present], further

    def _starting_shifts(self, searched: Fits, sinus: IntArray) -> tuple[FloatArray, FloatArray]:
        """Give where each beat's last step starts, and its misfit as a multiple of its group's usual one."""
        usual_shift, usual_misfit = (
            np.nan_to_num(group_median(searched.shift))[:, None],
            group_median(searched.misfit)[:, None],
        )
        error_ms = self.error_per_misfit_ms[sinus, None] * np.sqrt((usual_misfit**2 + searched.misfit**2) / 2)
        step = (searched.shift - usual_shift) / (1 + (error_ms / _SEARCH_FAILS_FROM_MS) ** 2)
        return usual_shift + np.nan_to_num(step), np.nan_to_num(searched.misfit / (usual_misfit + 1e-12), nan=1)


def _table(values: np.ndarray, members: IntArray) -> np.ndarray:
    """A line for each group and a column for each of its members, with NaN after the last."""
    table = values[members]
    table[members < 0] = np.nan
    return table
