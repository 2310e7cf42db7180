"""The T ends of a whole recording, or of a few of its beats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.errors import ProtocolError
from holterview.qt.each_beat import trust
from holterview.qt.each_beat.fitting import Fits, Templates, fit_lines
from holterview.qt.each_beat.groups import SECTION_S, SINUS, Groups, families, group_rows
from holterview.qt.each_beat.marked import Placing, mark_groups
from holterview.qt.each_beat.template import template_ends
from holterview.qt.limbs import QRS_REACH_S, USUAL_FRACTION, PlacedEnd
from holterview.qt.medians import median_beats
from holterview.qt.slopes import POINTS, periods_around, point_at, read_slopes, time_at
from holterview.qt.t_end import Neighbours
from holterview.recording import Beats, Lead
from holterview.work import Progress, parallel_map


def measure_t_ends(
    lead: Lead,
    beats: Beats,
    method: str = "threshold",
    fraction: float = 0.3,
    progress: Progress | None = None,
    helpers: Sequence[Lead] = (),
) -> Beats:
    """Give the same beats with their T ends, T amplitudes, noise and doubt. No T end is NaN."""
    _check(method, fraction)
    beats = replace(beats, origin=replace(beats.origin, qt_method=method, t_end_fraction=fraction))
    if len(beats) == 0:
        return beats
    rows = np.arange(len(beats))
    groups = group_rows(lead, beats, rows, families(beats, rows))
    return measure_groups([lead, *helpers], beats, groups, method, fraction, progress or Progress())


def measure_rows(lead: Lead, beats: Beats, rows: IntArray, method: str = "threshold", fraction: float = 0.3) -> Beats:
    """Give just these rows with new T ends, on the limb on which their neighbours' T ends lie."""
    _check(method, fraction)
    rows = np.asarray(rows, dtype=np.int64)
    if len(rows) == 0:
        return beats.take(rows)
    sections = np.unique(beats.r_s[rows] // SECTION_S + np.array([[-1], [0], [1]]))
    edges = np.searchsorted(beats.r_s, np.column_stack([sections, sections + 1]) * SECTION_S)
    around = np.concatenate([np.arange(first, stop) for first, stop in edges])
    groups = group_rows(lead, beats, around, families(beats, around))
    places = np.searchsorted(around, rows)
    known_s = beats.t_end_s[around] - beats.r_s[around]
    known_s[places] = np.nan
    expected_ms = 1000 * groups.quantile(known_s)
    measured = measure_groups([lead], beats, groups, method, fraction, Progress(), lambda *_: expected_ms)
    # This is 0 unless a person has moved the neighbours' T ends.
    moved_s = np.nan_to_num(groups.quantile(known_s - (measured.t_end_s - measured.r_s)))
    return replace(measured, t_end_s=measured.t_end_s + moved_s[groups.group]).take(places)


def carry_t_end(
    leads: Sequence[Lead], beats: Beats, source: IntArray, mark_ms: float, rows: IntArray, progress: Progress
) -> Beats | None:
    """Give the rising `rows` with the T end that a person placed on the median beat of the rows `source`.

    Each is measured by the template method, on the limb that the mark chooses. None if the first lead has no such limb.
    """
    before_s, after_s = periods_around(beats.r_s, source)
    marked = median_beats(leads[0], beats.r_s, source[None], 1000 * np.quantile(after_s, 0.25, keepdims=True))
    placed = PlacedEnd.on(marked, mark_ms, 1000 * float(np.median(before_s)))
    if np.isnan(placed.limb.end_ms[0]):
        return None
    groups = group_rows(leads[0], beats, rows, np.full(len(rows), SINUS))
    return measure_groups(leads, beats, groups, "template", USUAL_FRACTION, progress, placed.carried_ms)


def _check(method: str, fraction: float) -> None:
    if method not in ("threshold", "template"):
        raise ProtocolError(f"The T-end method must be threshold or template, not {method}.")
    if not 0 < fraction < 1:
        raise ProtocolError(f"The T-end fraction must lie between 0 and 1, not {fraction}.")


def measure_groups(
    leads: Sequence[Lead],
    beats: Beats,
    groups: Groups,
    method: str,
    fraction: float,
    progress: Progress,
    placing: Placing | None = None,
) -> Beats:
    """Measure the groups' rows, on the last limb of the first lead."""
    before_s, next_beat_s = periods_around(beats.r_s, groups.rows)
    next_beat_ms, hp_ms = 1000 * groups.quantile(next_beat_s, 0.25), 500 * groups.quantile(before_s + next_beat_s)
    medians = median_beats(leads[0], beats.r_s, groups.member_rows, next_beat_ms, progress.part(0.0, 0.3))
    neighbours = Neighbours(beats.r_s[groups.member_rows[:, 0]], groups.family, hp_ms)
    marked, fitting = mark_groups(medians, groups, neighbours, method, fraction, placing), progress.part(0.3, 1.0)
    limb = marked.limb
    next_qrs = point_at(next_beat_s - QRS_REACH_S)
    if method == "template":
        found = template_ends(leads, beats, groups, marked, fitting)
        fits, ends, noise_ms, correlation = found.fits, found.end, found.noise_ms, found.noise_correlation
        usual_noise, own_noise = trust.slope_noise(groups, fits)
        kept = trust.measurable_by_template(groups, limb, fits, usual_noise, own_noise) & (
            noise_ms < trust.MOST_ERROR_MS
        )
    else:
        fits = _fit_beats(leads[0], beats, groups, marked.templates, next_qrs, fitting)
        usual_noise, own_noise = trust.slope_noise(groups, fits)
        strays, scatter_ms = trust.threshold_scatter(groups, fits)
        ends, noise_ms = fits.threshold_end, trust.template_error_ms(marked.templates)[groups.group] * own_noise
        noise_ms, correlation = np.hypot(noise_ms, scatter_ms), np.full(len(ends), np.nan)
        kept = trust.measurable(groups, limb, fits, usual_noise, own_noise) & ~strays
    around_change, after_change = trust.around_changes(groups, marked.marks, marked.joined)
    kept &= ~around_change
    qt_s = np.where(kept & (ends <= next_qrs), time_at(ends), np.nan)
    scores = trust.outlier_scores(groups, 1000 * qt_s)
    # An outlier with a disturbed T wave is an artefact. One with a clean T wave is for a person to judge.
    qt_s[(scores > 1) & ~(fits.misfit <= 2 * usual_noise)] = np.nan
    scores[after_change] = trust.CHANGE_SCORE

    def column(values: FloatArray, missing: float = np.nan) -> SignalArray:
        return np.where(np.isnan(qt_s), missing, values).astype(np.float32)

    measured = beats.take(groups.rows)
    return replace(
        measured,
        t_end_s=measured.r_s + qt_s,
        t_doubt=column(trust.doubts(scores, measured.label == "N"), 0.0),
        t_amplitude_mv=column(-limb.height_mv[groups.group] * fits.gain),
        qt_noise_ms=column(noise_ms),
        qt_noise_correlation=column(correlation),
    )


def _fit_beats(
    lead: Lead, beats: Beats, groups: Groups, templates: Templates, next_qrs: FloatArray, progress: Progress
) -> Fits:
    lasts = np.minimum(next_qrs + 1, POINTS - 1).astype(np.int64)

    def fit(block: slice) -> FloatArray:
        lines = read_slopes(lead, beats, groups.rows[block])
        return fit_lines(lines, lasts[block], templates, groups.group[block])

    return Fits(*np.concatenate(parallel_map(fit, groups.blocks, progress), axis=1))
