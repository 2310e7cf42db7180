import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import holterview as hv
from holterview.episodes import Span
from holterview.formats import DiaryEntry
from holterview.protocol import Protocol
from holterview.recording import Marks
from holterview.series import Clock, EpochChoice, Schedule, Start, build_series, plan_epochs
from holterview.series.epochs import find_starts, longest_valid_beats
from tests.made_up import beats_from, marks_of, sinus_hp_ms

HOUR_S = 3600
DAY = beats_from(sinus_hp_ms(108_000))


def plan_of(beats, start=None, protocol=None, chosen=None, spans=(), **schedule):
    protocol = protocol or Protocol()
    clock = Clock(dt.time.fromisoformat(start) if start else None, beats.r_s[-1] + 1, dt.date(2020, 1, 1))
    return plan_epochs(
        build_series(marks_of(beats, spans), protocol), Schedule(clock, protocol, **schedule), chosen or {}
    )


def clock_span(plan, period):
    return [plan.schedule.clock.text(time_s) for time_s in plan.epochs[period].span_s(plan.series)]


@pytest.mark.parametrize("start", ["08:04", "23:30", "00:30", "15:10", "02:00"])
@pytest.mark.parametrize("seed", [0, 1])
def test_epochs_lie_wholly_inside_their_windows(start, seed):
    plan = plan_of(DAY, start, Protocol(seed=seed))
    day, night = clock_span(plan, "DAY"), clock_span(plan, "NIGHT")
    assert "14:00:00" <= day[0] < day[1] <= "18:00:00"
    assert "00:00:00" <= night[0] < night[1] <= "04:00:00"
    assert [epoch.beats for epoch in plan.epochs.values()] == [5000, 5000]


def test_a_window_can_occur_twice_and_can_cross_midnight():
    schedule = Schedule(Clock(dt.time(16), 24 * HOUR_S), Protocol(night_from="23:00"))
    assert schedule.windows_s("DAY") == [(0, 2 * HOUR_S), (22 * HOUR_S, 24 * HOUR_S)]
    assert schedule.windows_s("NIGHT") == [(7 * HOUR_S, 12 * HOUR_S)]


def test_a_day_of_a_longer_recording_can_be_picked():
    schedule = Schedule(Clock(dt.time(8), 73 * HOUR_S), Protocol(), day=2)
    assert schedule.clock.days == 3
    assert schedule.windows_s("DAY") == [(30 * HOUR_S, 34 * HOUR_S)]


def test_the_seed_fixes_the_draw():
    firsts = [plan_of(DAY, "08:00", Protocol(seed=seed)).epochs["DAY"].first for seed in (0, 0, 1)]
    assert firsts[0] == firsts[1] != firsts[2]


def test_the_diary_keeps_sleep_out_of_day_and_waking_out_of_night():
    diary = (DiaryEntry(dt.time(13), dt.time(16, 30), "sleep"), DiaryEntry(dt.time(22), dt.time(3, 30), "awake"))
    plan = plan_of(DAY, "08:00", diary=diary)
    assert plan.series.time_s[plan.starts["DAY"].valid].min() == pytest.approx(8.5 * HOUR_S, abs=1)
    assert "diary" in plan.missing["NIGHT"]


def test_a_dated_diary_entry_applies_on_its_date_alone():
    nap = DiaryEntry(dt.time(13), dt.time(19), "sleep", start_date=dt.date(2020, 1, 2))
    assert "DAY" in plan_of(DAY, "08:00", diary=(nap,)).epochs
    assert "DAY" in plan_of(DAY, "08:00", diary=(replace(nap, start_date=dt.date(2020, 1, 1)),)).missing


def test_the_draw_prefers_starts_where_qt_passes_too():
    measurable = (DAY.r_s > 8 * HOUR_S) & (DAY.r_s < 9.2 * HOUR_S)
    beats = replace(DAY, t_end_s=np.where(measurable, DAY.t_end_s, np.nan))
    for seed in range(3):
        plan = plan_of(beats, "08:00", Protocol(seed=seed))
        assert plan.faults(plan.epochs["DAY"], "QT") == []
        assert plan.faults(plan.epochs["NIGHT"], "HP") == []


@pytest.mark.parametrize(("ectopics", "valid"), [(124, True), (125, False)])
def test_corrections_must_stay_under_five_percent(ectopics, valid):
    series = build_series(Marks(beats_from(sinus_hp_ms(5000), {10 + 30 * n: "V" for n in range(ectopics)})), Protocol())
    assert find_starts(series, 5000, Protocol(), [(0, 1e9)], []).status[0] == (
        Start.VALID if valid else Start.OVER_LIMIT
    )


def test_without_a_clock_the_longest_valid_run_is_custom():
    beats = beats_from(sinus_hp_ms(3000))
    plan = plan_of(beats, spans=[Span(beats.r_s[1000] + 0.1, beats.r_s[1000] + 0.2, "gap")])
    assert (plan.epochs["CUSTOM"].first, plan.epochs["CUSTOM"].beats) == (1001, 1999)
    assert plan.missing["DAY"] == "the recording has no clock time"
    assert plan_of(DAY).epochs["CUSTOM"].beats == 5000
    assert plan_of(beats.take(slice(300))).epochs == {}


@given(st.lists(st.integers(1, 118), max_size=9))
def test_the_longest_valid_run_is_that_of_a_search_through_all(ectopics):
    series = build_series(Marks(beats_from(sinus_hp_ms(120), dict.fromkeys(ectopics, "V"))), Protocol())
    lengths = [
        stop - start
        for start in range(120)
        for stop in range(start + 1, 121)
        if 20 * series.hp.invalid[start:stop].sum() < stop - start and not series.hp.broken[start:stop].any()
    ]
    assert longest_valid_beats(series.hp, np.ones(len(series), dtype=bool), Protocol()) == max(lengths)


def test_a_chosen_epoch_stays_at_its_time_when_earlier_beats_go():
    chosen = {"DAY": EpochChoice(DAY.r_s[30_000])}
    for beats in (DAY, DAY.take(slice(1000, None))):
        plan = plan_of(beats, "08:00", chosen=chosen)
        assert plan.epochs["DAY"].span_s(plan.series)[0] == DAY.r_s[30_000]


def test_every_epoch_and_the_cleanest():
    starts = plan_of(beats_from(sinus_hp_ms(7000), {400: "V", 900: "V", 6500: "S"})).starts["CUSTOM"]
    assert [epoch.first for epoch in starts.every("HP", 500)] == [0, 500, 1000, 1500, 2000]
    assert starts.cleanest().first == 901


def test_each_healthy_person_has_a_day_and_a_night(data):
    for header in sorted((data / "nsrdb").glob("*.hea")):
        recording = hv.open_recording(header)
        plan = plan_of(recording.annotations, recording.start_time.isoformat())
        assert list(plan.epochs) == ["DAY", "NIGHT"], header.name
