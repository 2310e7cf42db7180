"""The clinical results in words and tables, alike for the window, the report and the command line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterview.clinical.event_kinds import EVENT_TITLES, TRACK_KINDS, Event
from holterview.clinical.qt import QTI_RR_MS, ClinicalQt
from holterview.clinical.result import Clinical
from holterview.clinical.summary import Ectopy, Summary, Tally
from holterview.clinical.urgency import SUSTAINED_S, is_tachycardia, most_urgent_first
from holterview.episodes import KINDS, VENTRICULAR
from holterview.protocol import ALL_HOURS
from holterview.qt.median_beat import MedianBeat
from holterview.series.clock import DAY_S, Clock
from holterview.wording import count_text, duration_text, length_text
from holterview.words.qt import qt_cautions

NONE = "–"
ONE_OF_A_KIND = ("slowest_rate", "fastest_rate", "longest_rr", "longest_qtc")
_ENOUGH_FOR_CENTILES = 20
_LEAD_UP_S = 1.5
_WHOLE_EVENT_KINDS = (VENTRICULAR, "ventricular_run", "supraventricular_run", "pause", "still", "slowest_rate")
_MOST_ROWS = 3  # of a longer event, only the beginning is printed
_AROUND_EVENT_S = 2.0  # room for a beat on either side
LIMITS_NOTE = (
    "For context only: on a resting 12-lead ECG, guidelines call QTc prolonged from 450 ms in men and 460 ms in women. "
    "Resting limits do not carry over to a Holter: leads, posture, sleep and changing rate all differ, and a day's "
    "longest QTc is the extreme of thousands."
)
QT_NOTE = (
    "Clinical QT runs from the Q onset to where the T wave returns to the baseline, on median beats. It is not the QT "
    "from the R apex that the complexity measures use. The tangent method has limits of its own."
)
QT_TITLES = {
    "qtc_fridericia_ms": "QTc, Fridericia (ms)",
    "qtc_bazett_ms": "QTc, Bazett (ms)",
    "qt_ms": "QT, return to baseline (ms)",
    "qt_tangent_ms": "QT, tangent (ms)",
}
# Each measure's title, and the format of its value.
_HRV = {
    "sdnn_ms": ("SDNN: SD of all sinus (NN) intervals (ms)", ".0f"),
    "sdann_ms": ("SDANN: SD of the 5-minute means (ms)", ".0f"),
    "sdnn_index_ms": ("SDNN index: mean of the 5-minute SDs (ms)", ".0f"),
    "rmssd_ms": ("RMSSD: root mean square of successive differences (ms)", ".0f"),
    "pnn50_percent": ("pNN50: successive differences over 50 ms (%)", ".1f"),
    "lf_ms2": ("Low-frequency power, LF, 0.04–0.15 Hz (ms²)", ",.0f"),
    "hf_ms2": ("High-frequency power, HF, 0.15–0.40 Hz (ms²)", ",.0f"),
    "lf_hf": ("LF/HF", ".2f"),
}
_VARIABILITY = {
    "sdqt_ms": ("SDQT: SD of QT (ms)", ".1f"),
    "qt_noise_ms": ("Estimated measurement noise in QT (ms)", ".1f"),
    "t_amplitude_mv": ("T-wave amplitude (mV)", ".2f"),
    "stv_ms": ("Short-term variability, STV (ms)", ".1f"),
    "qtvn": ("QTVN: variance of QT / mean QT²", ".6f"),
    "qtvi": ("QT variability index, QTVI, heart-rate form", ".2f"),
    "qt_lf_ms2": ("LF power of QT, {lf_from_hz:g}–{hf_from_hz:g} Hz (ms²)", ".1f"),
    "hp_hf_ms2": ("HF power of heart period, {hf_from_hz:g}–{hf_to_hz:g} Hz (ms²)", ",.0f"),
}


@dataclass(frozen=True)
class Headline:
    """One of the few things that a reader wants first."""

    title: str
    value: str
    details: tuple[str, ...] = ()
    uncertain: bool = False
    alarming: bool = False


@dataclass(frozen=True)
class Table:
    """The first cell of each row is its title. A table with no rows has a note that says why."""

    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    notes: tuple[str, ...] = ()


def number(value: float, form: str = ".0f") -> str:
    return format(value, form).replace("-", "−") if math.isfinite(value) else NONE


def when_text(clock: Clock, time_s: float) -> str:
    """The clock time, with the day where the time alone could mean several."""
    return f"Day {int(time_s // DAY_S) + 1}, " * (clock.known and clock.days > 1) + clock.text(time_s)


def strip_start_s(start_s: float, stop_s: float, length_s: float, duration_s: float) -> float:
    """Where a strip of this length begins: with an event in its middle, or shortly before one that is too long."""
    before_s = max((length_s - (stop_s - start_s)) / 2, _LEAD_UP_S)
    return max(min(start_s - before_s, duration_s - length_s), 0.0)


def printed_length_s(event: Event, row_s: float) -> float:
    """How much ECG is printed for an event, in whole rows."""
    rows = int((event.duration_s + _AROUND_EVENT_S) // row_s) + 1
    return row_s * (rows if event.kind in _WHOLE_EVENT_KINDS and rows <= _MOST_ROWS else 1)


def event_text(event: Event) -> str:
    """What there is to say of an event besides its kind and time."""
    rate, length = f"{number(event.rate_bpm)}/min", length_text(event.duration_s)
    if event.kind in ("pause", "longest_rr", "long_interval"):
        return f"{event.duration_s:.2f} s"
    if event.kind in ("slowest_rate", "fastest_rate") or event.kind.endswith("_couplet"):
        return rate
    if event.kind == "ventricular_beat":
        return ""
    if event.kind == "longest_qtc":
        words = f"{number(event.qtc_fridericia_ms)} ms, from a mean RR of {number(60_000 / event.rate_bpm)} ms"
        return f"Doubtful, {words}" if event.doubtful else words
    if event.kind == VENTRICULAR and event.beats and event.rate_bpm > 0:
        return f"{count_text(event.beats)} at {rate}, {length}"
    if event.kind.endswith("_run"):
        words = f"{count_text(event.beats)} at {rate}, {length}"
        if is_tachycardia(event):
            words += ": sustained tachycardia" if event.duration_s > SUSTAINED_S else ": tachycardia"
        return f"Doubtful, {words}" if event.doubtful else words
    return length if math.isnan(event.rate_bpm) else f"{length} at {rate}"


def review_note(summary: Summary) -> str:
    """Whether a person has looked at the beats that were counted."""
    reviewed, ectopics = summary.ectopics_reviewed, summary.ectopics
    if ectopics and reviewed == ectopics:
        return "Every ectopic beat that was counted has been reviewed."
    if reviewed:
        return f"Counts are partly reviewed: {reviewed:,} of {ectopics:,} ectopic beats."
    if summary.rhythm.beats.origin.source == "annotations" and summary.has_signal:
        return "Counts use the beat labels that came with the file, and are not reviewed in HolterView."
    if not summary.has_signal:
        return "Counts are not reviewed. Without an ECG, a pause cannot be told from missed beats."
    return "Counts are automatic and not reviewed."


def qt_headline(clinical: Clinical) -> Headline:
    qt = clinical.qt
    if qt is None or not qt.used.any():
        why = "No ECG signal" if qt is None else "No measurable T wave" if len(qt.strips) else "Too few sinus beats"
        return Headline("QTc", "Not measured", (why,))
    fridericia, bazett, plain, tangent = (number(qt.median_ms(key)) for key in QT_TITLES)
    title, doubt = f"QTc, lead {qt.lead_name}", ", doubtful" * qt.doubtful
    if fridericia == NONE:
        return Headline(title, "Not measured", (f"QT {plain} ms{doubt}", "Too little unbroken rhythm"), qt.doubtful)
    low, high = map(number, qt.range_ms("qtc_fridericia_ms"))
    count = len(qt.values_ms("qtc_fridericia_ms"))
    spread = (
        f"Median; 5–95 %: {low}–{high}" if count >= _ENOUGH_FOR_CENTILES else f"From {count_text(count, 'median beat')}"
    )
    last = f"QT {plain} ms, tangent {tangent}" if qt.single else spread
    if warned := bool(qt_cautions(qt)):
        last = "See the QT table's warning"
    if math.isfinite(qt.other_qt_ms):
        last = f"QT {plain} or {number(qt.other_qt_ms)} ms"
    return Headline(title, f"{fridericia} ms{doubt}", (f"Fridericia; Bazett {bazett} ms", last), qt.doubtful or warned)


def rhythm_headlines(summary: Summary) -> list[Headline]:
    total, kinds = summary.total, summary.by_kind
    extremes = f"Slowest {number(total.min_bpm)}, fastest {number(total.max_bpm)}"
    longest_rr = [f"Longest RR {event_text(event)}" for event in kinds["longest_rr"]]
    pauses = f"{len(summary.long_pauses):,} over {summary.settings.long_pause_s:g} s"
    if still := kinds["still"]:
        pauses = f"And asystole? {length_text(max(event.duration_s for event in still))}"
    elif kinds["long_interval"]:
        pauses = f"{len(kinds['long_interval']):,} more to check"
    unsure = len(kinds["still"]) + len(kinds["long_interval"])
    other = [
        f"{name} {duration_text(summary.total_s(kind))}"
        for kind, name in (("fibrillation", "Atrial fibrillation?"), ("paced", "Paced"))
        if kinds[kind]
    ]
    return [
        Headline(
            "Heart rate, timed beats only" if _has_untimed_episode(summary) else "Heart rate",
            f"{number(total.mean_bpm)}/min" if math.isfinite(total.mean_bpm) else "Not measured",
            (f"Mean of {count_text(total.beats)}", *[extremes] * math.isfinite(total.min_bpm)),
        ),
        _ectopy_headline(summary, "Ventricular", "V", total.ventricular),
        _ectopy_headline(summary, "Supraventricular", "S", total.supraventricular),
        Headline(f"Pauses from {summary.settings.pause_s:g} s", f"{total.pauses:,}", (*longest_rr, pauses), unsure > 0),
        Headline("Analysed", duration_text(total.analysed_s), (_analysed_share(total), *other)),
    ]


def _has_untimed_episode(summary: Summary) -> bool:
    """Then the fastest rate that was measured is not the fastest that the heart went."""
    return any(math.isnan(episode.rate_bpm) for episode in summary.by_kind[VENTRICULAR])


def _ectopy_headline(summary: Summary, title: str, label: str, ectopy: Ectopy) -> Headline:
    runs = summary.runs(label)
    doubt = _doubt_about_runs(runs)
    longest = f", longest {max(run.beats for run in runs)} beats" if runs else ""
    details = (
        f"{_share(summary, label)}; {count_text(ectopy.couplets, 'couplet')}",
        count_text(ectopy.runs, "run") + (doubt or longest),
    )
    episodes = summary.by_kind[VENTRICULAR] if label == "V" else []
    if episodes and _has_untimed_episode(summary):
        # Fibrillation has no beats, so their count must not lead.
        possible = "possible " if all(episode.doubtful for episode in episodes) else ""
        total = f"{length_text(summary.total_s(VENTRICULAR))} of tachycardia or fibrillation"
        beats = f"{count_text(summary.counts[label], 'V beat')}; {count_text(ectopy.runs, 'run')}"
        return Headline(title, count_text(len(episodes), f"{possible}episode"), (total, beats), alarming=True)
    return Headline(title, count_text(summary.counts[label]), details, bool(doubt), alarming=bool(episodes))


def _doubt_about_runs(runs: list[Event]) -> str:
    count = sum(run.doubtful for run in runs)
    how_many = "" if len(runs) == 1 else "all " if count == len(runs) else f"{count:,} "
    return f" ({how_many}doubtful)" if count else ""


def _share(summary: Summary, label: str) -> str:
    percent = 100 * summary.counts[label] / max(summary.total.beats, 1)
    return "under 0.1 %" if 0 < percent < 0.05 else f"{percent:.1f} %"


def _analysed_share(total: Tally) -> str:
    # Rounded down, so that 100 % means all of it.
    return f"{math.floor(100 * total.analysed_s / max(total.stop_s, 1e-9) + 1e-6)} % of {duration_text(total.stop_s)}"


def rhythm_table(summary: Summary) -> Table:
    total, settings = summary.total, summary.settings

    def ectopy(label: str, counts: Ectopy) -> str:
        parts = (
            count_text(n, noun) for n, noun in zip(vars(counts).values(), ("single", "couplet", "run"), strict=True)
        )
        doubt = _doubt_about_runs(summary.runs(label))
        return f"{summary.counts[label]:,} ({_share(summary, label)}): {', '.join(parts)}{doubt}"

    def episodes(kind: str) -> str:
        if not (events := summary.by_kind[kind]):
            return "None"
        longest = length_text(max(event.duration_s for event in events))
        return f"{count_text(len(events), 'episode')}, {length_text(summary.total_s(kind))} in all, longest {longest}"

    rates = f"{number(total.mean_bpm)}; slowest {number(total.min_bpm)}, fastest {number(total.max_bpm)}"
    longest_rr = "".join(f"; longest RR {event_text(event)}" for event in summary.by_kind["longest_rr"])
    rows: list[tuple[str, ...]] = [
        ("Analysed time", f"{duration_text(total.analysed_s)}, {_analysed_share(total)}"),
        ("Mean heart rate (per min)", rates if math.isfinite(total.min_bpm) else number(total.mean_bpm)),
        ("Sinus beats (N)", f"{summary.counts['N']:,} ({_share(summary, 'N')})"),
        ("Ventricular beats (V)", ectopy("V", total.ventricular)),
        ("Supraventricular beats (S)", ectopy("S", total.supraventricular)),
        ("Paced or unknown beats (Q)", f"{summary.counts['Q']:,} ({_share(summary, 'Q')})"),
        (
            f"Pauses of {settings.pause_s:g} s or more",
            f"{total.pauses:,}, with {len(summary.long_pauses):,} over {settings.long_pause_s:g} s{longest_rr}",
        ),
    ]
    if total.stop_s >= settings.episode_s:
        rows += [
            (f"Bradycardia, under {settings.bradycardia_bpm:g}/min", episodes("bradycardia")),
            (f"Tachycardia, over {settings.tachycardia_bpm:g}/min", episodes("tachycardia")),
        ]
    rhythms = [kind for kind, key in TRACK_KINDS.items() if KINDS[key].gets_strip and summary.by_kind[kind]]
    rows += [(kind_title(summary.by_kind[kind]), episodes(kind)) for kind in rhythms]
    untimed = ("The rates leave out ventricular episodes in which no beats could be timed.",)
    return Table("Rhythm", (), rows, (review_note(summary), *(untimed if _has_untimed_episode(summary) else ())))


def events_table(by_kind: dict[str, list[Event]], summary: Summary) -> Table:
    """One row for each kind that occurs, with its chief event."""
    rows: list[tuple[str, ...]] = []
    for events in by_kind.values():
        for place, (title, event) in enumerate(chief_events(events).items()):
            count = "" if place else f"{len(events):,}"
            rows.append(
                (
                    f"{event.title}, {title}" if title else event.title,
                    count,
                    when_text(summary.clock, event.start_s),
                    event_text(event),
                )
            )
    return Table("Events", ("Event", "Number", "At", ""), rows)


def kind_title(events: Sequence[Event]) -> str:
    """What the events of one kind are called together."""
    titles = {event.title for event in events} if events[0].episode_id else set()
    return titles.pop() if len(titles) == 1 else EVENT_TITLES[events[0].kind]


def chief_events(events: Sequence[Event]) -> dict[str, Event]:
    """Of the events of one kind: the only one, or the longest. Of runs, also the fastest and the longest sure one."""
    if len(events) <= 1:
        return dict.fromkeys([""] * len(events), *events)
    if events[0].kind == "ventricular_beat":
        return {"first": events[0]}
    fastest = max(events, key=lambda event: event.rate_bpm)
    if events[0].kind.endswith("_couplet"):
        return {"closest": fastest}
    if events[0].kind in (VENTRICULAR, "still"):
        first, longest = most_urgent_first(events)[0], max(events, key=lambda event: event.duration_s)
        return {"longest": first} if first is longest else {"most urgent": first, "longest": longest}
    if not events[0].kind.endswith("_run"):
        return {"longest": max(events, key=lambda event: event.duration_s)}
    by_length = sorted(events, key=lambda event: (event.beats, event.rate_bpm), reverse=True)
    longest = by_length[0]
    chief = {"longest and fastest": longest} if longest is fastest else {"longest": longest, "fastest": fastest}
    # A doubtful run must not take the place of a sure one.
    sure = next((event for event in by_length if not event.doubtful), longest)
    return chief if sure in chief.values() else {"longest not in doubt": sure} | chief


def hourly_table(summary: Summary, qt: ClinicalQt | None) -> Table:
    qt_columns = {"QT": "qt_ms", "QTcB": "qtc_bazett_ms", "QTcF": "qtc_fridericia_ms"} if qt else {}

    def row(title: str, tally: Tally) -> tuple[str, ...]:
        counts = (*vars(tally.ventricular).values(), *vars(tally.supraventricular).values(), tally.pauses)
        return (
            title,
            f"{tally.analysed_s / 60:,.0f}",
            f"{tally.beats:,}",
            *map(number, (tally.min_bpm, tally.mean_bpm, tally.max_bpm)),
            *(f"{count:,}" for count in counts),
            *(number(qt.median_ms(key, [(tally.start_s, tally.stop_s)])) for key in qt_columns.values() if qt),
        )

    header: tuple[str, ...] = ("From", "Minutes", "Beats", "Slowest", "Mean", "Fastest")
    header += (*(f"{label} {noun}" for label in "VS" for noun in ("singles", "couplets", "runs")), "Pauses")
    notes = ("Minutes are those analysed.", *["QTcB is by Bazett, and QTcF by Fridericia."] * bool(qt))
    rows = [
        *(row(when_text(summary.clock, hour.start_s)[:-3], hour) for hour in summary.hours),
        row("Total", summary.total),
    ]
    doubt = ("The QT values are doubtful.",) * bool(qt and qt.doubtful)
    return Table("Hour by hour", (*header, *qt_columns), rows, (*notes, *doubt))


def _period_header(clinical: Clinical) -> tuple[str, ...]:
    def title(name: str) -> str:
        return "All hours" if name == ALL_HOURS else f"{name}, {'–'.join(clinical.protocol.window(name))}"

    return "", *map(title, clinical.periods)


def median_beat_text(clinical: Clinical, beat: MedianBeat) -> str:
    """Where a median beat comes from, whether its marks were reviewed, and any doubt about them."""
    when = when_text(clinical.summary.clock, beat.start_s)
    marks = "reviewed" if beat.moved else "automatic"
    return f"The median of {count_text(beat.beats)} from {when}, with {marks} marks. {beat.doubt}".strip()


def qt_table(clinical: Clinical) -> Table:
    qt = clinical.qt
    if qt is None or not qt.used.any():
        return Table("Clinical QT", (), [], (clinical.why_no_qt,))
    title = f"Clinical QT, lead {qt.lead_name}{': doubtful' * qt.doubtful}"
    moved = int(qt.moved.sum())
    notes = [clinical.why_no_qt, qt.doubt_text, *qt_cautions(qt)]
    global_rows = [("Global QT, over all leads (ms)", number(qt.global_qt_ms))] if qt.overlay else []
    if qt.single:
        rows = [(name, number(qt.median_ms(key))) for key, name in QT_TITLES.items()]
        rows += global_rows
        marks = "The marks were reviewed." if moved else "The marks are automatic and not reviewed."
        return Table(title, (), [*rows, ("Mean RR (ms)", number(qt.strips.rr_ms[0]))], (*filter(None, notes), marks))
    windows = list(clinical.periods.values())
    lines = [qt.line(each) for each in windows]

    def spread(middle: float, low: float, high: float) -> str:
        return f"{number(middle)} ({number(low)}–{number(high)})" if math.isfinite(middle) else NONE

    table: list[tuple[str, ...]] = [
        *((name, *(spread(qt.median_ms(k, w), *qt.range_ms(k, w)) for w in windows)) for k, name in QT_TITLES.items()),
        *((*row, *[""] * (len(lines) - 1)) for row in global_rows),
        ("Median beats with a QTc", *(f"{line.median_beats:,}" for line in lines)),
        (
            "RR, 5–95 % (ms)",
            *(f"{number(x.rr_low_ms)}–{number(x.rr_high_ms)}" if x.median_beats else NONE for x in lines),
        ),
        (
            "QT/RR slope",
            *(NONE if x.missing else f"{number(x.slope, '.3f')} (r = {number(x.r, '.2f')})" for x in lines),
        ),
        (f"QTi: QT at an RR of {QTI_RR_MS:g} ms (ms)", number(lines[0].qti_ms), *[""] * (len(lines) - 1)),
    ]
    unsure = int(np.count_nonzero(~qt.sure))
    notes += [
        "Values are medians, with the 5th to 95th centile.",
        f"Of {count_text(len(qt.strips), 'median beat')}, {unsure:,} are doubtful or unmeasurable"
        f"{'' if qt.mostly_unsure or not unsure else ' and left out'}, and {moved:,} have reviewed marks.",
        *(f"A slope {reason}." for reason in dict.fromkeys(line.missing for line in lines) if reason),
        f"QTi is extrapolated: {QTI_RR_MS:g} ms lies outside the range of RR." * lines[0].extrapolated,
        "DAY and NIGHT need the recording's start time." * (not clinical.summary.clock.known),
    ]
    return Table(title, _period_header(clinical), table, tuple(filter(None, notes)))


def hrv_table(clinical: Clinical) -> Table:
    hrv, title = clinical.hrv, "Heart rate variability"
    if len(hrv.missing) == len(hrv.values):
        return Table(title, (), [], (f"Not measured: it {hrv.missing['sdnn_ms']}.",))
    rows: list[tuple[str, ...]] = [(name, number(hrv.values[key], form)) for key, (name, form) in _HRV.items()]
    over = f"From {hrv.nn_intervals:,} intervals, {duration_text(hrv.nn_time_s)} in all."
    if not hrv.long_term or clinical.summary.clock.days > 1:
        over += " SDNN grows with length, so this one does not compare with 24-hour values."
    elif not clinical.summary.clock.known:
        over += " Without a start time, it is unknown whether that holds the whole night."
    short_names = {"sdann_ms": "SDANN", "sdnn_index_ms": "SDNN index", "rmssd_ms": "RMSSD", "pnn50_percent": "pNN50"}
    short_names |= {"lf_ms2": "LF", "hf_ms2": "HF", "lf_hf": "LF/HF"}
    lacking = (
        f"{', '.join(short_names[key] for key, why in hrv.missing.items() if why == reason)}: {reason}."
        for reason in dict.fromkeys(hrv.missing.values())
    )
    return Table(title, (), rows, (over, "LF and HF are medians over 5-minute segments.", *lacking))


def variability_table(clinical: Clinical) -> Table:
    variability, protocol, title = clinical.variability, clinical.protocol, "QT variability and spectral markers"
    needs = f"{protocol.window_beats} sinus beats in a row, with under {protocol.max_corrected_percent:g} % corrected"
    rows: list[tuple[str, ...]] = [
        (
            name.format(**protocol.to_dict()),
            *(number(variability.median(key, w), form) for w in clinical.periods.values()),
        )
        for key, (name, form) in _VARIABILITY.items()
        if len(variability.of(key))
    ]
    if not rows:
        return Table(title, (), [], (f"Not measured: they need {needs}.",))
    notes = [f"Medians over windows of {protocol.window_beats} beats."]
    if count := len(variability.of("sdqt_ms")):
        notes += [
            f"QT variability uses the {count_text(count, 'window')} with a steady rate.",
            *clinical.variability_cautions,
        ]
    else:
        notes.append(f"QT variability needs T ends, at a steady rate, on {needs}.")
    return Table(title, _period_header(clinical), rows, tuple(notes))
