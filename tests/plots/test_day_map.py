import datetime as dt

import numpy as np

from holterview.analysis import ALL_HOURS
from holterview.episodes import Span
from holterview.formats import DiaryEntry
from holterview.plots.day_map import map_cells, period_holding
from tests.made_up import beats_from, sinus_hp_ms
from tests.report import cases


def test_the_map_is_blank_across_a_break_and_its_cells_do_not_overlap():
    analysis = cases.analysed(beats_from(sinus_hp_ms(14_000)), spans=[Span(5500, 5900, "excluded")])
    survey = analysis.surveys[ALL_HOURS, "HP"]
    rows, starts_s, stops_s = map_cells(survey)
    assert np.all((stops_s <= 5500) | (starts_s >= 5900))
    assert np.all((survey.start_s[rows] <= starts_s) & (starts_s < stops_s) & (stops_s <= survey.stop_s[rows]))
    assert np.count_nonzero(starts_s[1:] != stops_s[:-1]) == 1


def test_a_picked_epoch_goes_to_the_period_that_holds_it():
    analysis = cases.full()
    survey = analysis.surveys[ALL_HOURS, "HP"]
    hours = 14.5 + np.array([survey.start_s, survey.stop_s]).T / 3600
    expected = ["DAY" if stop <= 18 else "NIGHT" if start >= 24 else "CUSTOM" for start, stop in hours]
    assert [period_holding(analysis, epoch) for epoch in survey.epochs] == expected
    nap = DiaryEntry(start=dt.time(14, 40), stop=dt.time(15), activity="sleep")
    assert period_holding(cases.again(analysis, diary=(nap,)), survey.epochs[0]) == "CUSTOM"
