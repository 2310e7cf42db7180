import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holterview.episodes import EPISODE_KINDS, KINDS, VENTRICULAR, Episode, Span, Spans
from holterview.plots.theme import COLOURS
from holterview.tracks import Tracks

PAIRS = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 12)).map(lambda pair: (pair[0], sum(pair))), max_size=6)
CELLS = np.arange(55) + 0.5


def cells(pairs):
    return np.array([any(start < cell < stop for start, stop in pairs) for cell in CELLS])


@settings(derandomize=True)
@given(PAIRS, PAIRS)
def test_sets_of_spans_agree_with_a_grid_of_cells(one, other):
    ours, theirs = Spans(one), Spans(other)
    np.testing.assert_array_equal(ours.contains(CELLS[::-1])[::-1], cells(one))
    np.testing.assert_array_equal(ours.crossing(np.arange(56.0)), cells(one))
    np.testing.assert_array_equal((ours | theirs).contains(CELLS), cells(one) | cells(other))
    np.testing.assert_array_equal(ours.minus(theirs).contains(CELLS), cells(one) & ~cells(other))
    np.testing.assert_allclose(ours.time_before_s(np.arange(1, 56)), np.cumsum(cells(one)))
    assert ours.total_s == cells(one).sum() and ours.contains(np.ravel(one)).all()


def shown(*held):
    return [(each.kind, each.start_s, each.stop_s) for each in Tracks.of(held).shown]


@pytest.mark.parametrize("confidence", [0.5, 1.0])
def test_noise_under_a_ventricular_episode_shows_only_once_that_is_rejected(confidence):
    noise = Span(9, 60, "unusable")
    assert shown(noise, Episode(10, 40, VENTRICULAR, confidence)) == [(VENTRICULAR, 10, 40), ("unusable", 40, 60)]
    assert shown(noise, Episode(10, 40, VENTRICULAR, confidence, status="rejected")) == [("unusable", 9, 60)]


def test_a_ventricular_rhythm_wins_over_asystole_and_that_over_noise():
    held = Episode(0, 20, VENTRICULAR), Episode(10, 40, "asystole"), Span(0, 60, "unusable"), Episode(0, 9, "artefact")
    assert shown(*held) == [(VENTRICULAR, 0, 20), ("asystole", 20, 40), ("unusable", 40, 60)]


@pytest.mark.parametrize(
    "word", [Span(0, 30, "excluded"), *(Episode(0, 30, kind, status="confirmed") for kind in ("artefact", "asystole"))]
)
def test_the_users_word_wins(word):
    assert shown(word, Episode(10, 40, VENTRICULAR)) == [(word.kind, 0, 30), (VENTRICULAR, 30, 40)]


def test_confirmed_atrial_fibrillation_hides_no_torsades_within_it():
    held = Episode(0, 900, "fibrillation", source="user", status="confirmed"), Episode(100, 110, VENTRICULAR)
    assert shown(*held) == [("fibrillation", 0, 100), (VENTRICULAR, 100, 110), ("fibrillation", 110, 900)]


def test_what_is_found_again_is_added_only_where_it_is_new():
    known = Tracks.of([Episode(10, 20, VENTRICULAR, source="file"), Episode(50, 54, VENTRICULAR, status="rejected")])
    found = [Episode(8, 23, VENTRICULAR), Episode(49, 90, VENTRICULAR), Episode(100, 103, VENTRICULAR)]
    episodes = known.plus_unknown(found).episodes
    assert [(each.start_s, each.stop_s, each.id) for each in episodes] == [
        (10, 20, 1),
        (50, 54, 2),
        (54, 90, 3),
        (100, 103, 4),
    ]


def test_each_kind_has_a_colour_and_a_place_among_the_events():
    assert all(kind.colour in COLOURS for kind in KINDS.values())
    assert len({KINDS[kind].urgency for kind in EPISODE_KINDS} - {0}) == len(EPISODE_KINDS)
