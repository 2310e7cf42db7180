import json

import pytest

from holterview.cohort import find_cohorts
from holterview.cohort.built_in import compute, database_rows
from holterview.cohort.storage import cohort_text
from holterview.protocol import Protocol


def test_the_built_in_cohorts_follow_the_default_protocol():
    cohorts = find_cohorts(["nsrdb", "nsr2db", "chf2db"])
    assert [cohort.n for cohort in cohorts] == [18, 54, 23]
    assert all(each.protocol == Protocol() and each.resolution_ms == 1000 / 128 for each in cohorts)
    assert not any(cohort.synthetic for cohort in cohorts)


@pytest.mark.parametrize(
    ("period", "curve", "expected"),
    [
        ("DAY", "rmse", (1.30, 1.55, 1.76)),
        ("NIGHT", "rmse", (1.51, 1.52, 1.61)),
        ("DAY", "rmsce", (0.66, 0.87, 0.99)),
        ("NIGHT", "rmsce", (0.69, 0.76, 0.83)),
        ("DAY", "rmsse", (0.63, 0.50, 0.45)),
        ("NIGHT", "rmsse", (0.43, 0.38, 0.33)),
    ],
)
def test_the_healthy_band_agrees_with_an_independent_computation(period, curve, expected):
    """The expected means come from up to six epochs a person, with a simpler correction."""
    population = find_cohorts(["nsrdb"])[0].populations[period, "HP"]
    means = [population.distribution(f"{curve}_{pool}", "median").mean for pool in ("short", "medium", "long")]
    assert means == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("name", ["nsrdb", "nsr2db", "chf2db"])
def test_the_committed_files_hold_what_the_pipeline_gives_today(name, data):
    """If this fails, compute them again: python -m holterview.cohort.built_in DATA."""
    fresh = json.loads(cohort_text(compute(name, database_rows(data, name)[:2]).cohort))
    committed = json.loads(find_cohorts([name])[0].path.read_bytes())
    held = [subject | {"code": ""} for subject in committed.pop("subjects")]
    assert [subject | {"code": ""} in held for subject in fresh.pop("subjects")] == [True, True]
    assert fresh | {"n": 0} == committed | {"n": 0}
