import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview.cohort import (
    available_cohorts,
    find_cohorts,
    install_cohort,
    read_cohort,
    remove_cohort,
    storage,
    write_cohort,
)
from holterview.errors import HolterViewError

SAMPLE = Path(__file__).parents[1] / "samples" / "format-1.hvcohort"
BUILT_IN = ["nsrdb", "nsr2db", "chf2db"]


def test_the_sample_of_format_1_reads_and_loses_nothing_when_written_again(tmp_path):
    cohort = read_cohort(SAMPLE)
    assert (cohort.name, cohort.n, cohort.synthetic, cohort.qt_method) == ("sample", 2, True, "file")
    assert cohort.label.endswith("(synthetic)")
    assert cohort.populations["DAY", "HP"].distribution("mean_ms", "median").mean == pytest.approx(800, abs=5)
    write_cohort(tmp_path / "again", cohort)
    stored = json.loads(SAMPLE.read_bytes())
    assert json.loads((tmp_path / "again").read_bytes()) == stored | {
        "protocol": stored["protocol"] | {"atrial_rhythm": "kept"},
        "format": 2,
        "ages_years": None,
    }


def test_values_survive_to_their_rounding(cohort, tmp_path):
    write_cohort(tmp_path / "file", cohort)
    again = read_cohort(tmp_path / "file")
    assert again.protocol == cohort.protocol
    for before, after in zip(cohort.members, again.members, strict=True):
        for place, profile in before.profiles.items():
            for key, values in profile.epochs.items():
                np.testing.assert_allclose(after.profiles[place].epochs[key], values, rtol=5e-5, atol=5.1e-5)


def places_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield from places_in(value[key], (*path, key))


PLACES = list(places_in(json.loads(SAMPLE.read_bytes())))[1:]
ODDITIES = [None, True, -1, 0, 10**400, 1e300, float("inf"), "", "x\n", "\ud800", [], {}, [[]], [1, [2]], {"a": 1}]


def check_usable_or_refused(path):
    with suppress(HolterViewError):
        cohort = read_cohort(path)
        write_cohort(path, cohort)
        for population in cohort.populations.values():
            assert population.distribution("rmse", "epoch").median.shape == (12,)
            assert population.distribution("ci", "median").median.shape == ()


@pytest.mark.parametrize("oddity", ODDITIES, ids=lambda value: ascii(value)[:12])
def test_any_value_anywhere_gives_a_cohort_or_a_message(oddity, tmp_path):
    for place in [place for number, place in enumerate(PLACES) if len(place) < 6 or number % 40 == 0]:
        stored = part = json.loads(SAMPLE.read_bytes())
        for key in place[:-1]:
            part = part[key]
        part[place[-1]] = oddity
        (tmp_path / "odd").write_text(json.dumps(stored))
        check_usable_or_refused(tmp_path / "odd")


@given(at=st.integers(0, SAMPLE.stat().st_size), junk=st.binary(max_size=4), cut=st.booleans())
def test_damaged_bytes_give_a_cohort_or_a_message(at, junk, cut, tmp_path):
    whole = SAMPLE.read_bytes()
    (tmp_path / "odd").write_bytes(whole[:at] + junk + (b"" if cut else whole[at + 1 :]))
    check_usable_or_refused(tmp_path / "odd")


def test_refusals_name_the_cause(tmp_path, monkeypatch):
    path = tmp_path / "file"
    with pytest.raises(HolterViewError, match="no cohort file"):
        read_cohort(path)
    path.write_text("[" * 100_000)
    with pytest.raises(HolterViewError, match="not a HolterView cohort"):
        read_cohort(path)
    path.write_bytes(SAMPLE.read_bytes().replace(b'"format":1', b'"format":3'))
    with pytest.raises(HolterViewError, match="newer HolterView"):
        read_cohort(path)
    monkeypatch.setattr(storage, "MAX_BYTES", 1000)
    with pytest.raises(HolterViewError, match="limit"):
        read_cohort(SAMPLE)


def test_installing_finding_replacing_and_removing(user_home):
    sample = read_cohort(SAMPLE)
    install_cohort(replace(sample, name="../AMC"))
    installed = install_cohort(replace(sample, name="../amc", title="Newer"))
    assert [path.parent for path in user_home.rglob("*.hvcohort")] == [user_home / "cohorts"]
    (user_home / "cohorts" / "bad.hvcohort").write_text("{")
    problems = []
    assert [cohort.name for cohort in available_cohorts(problems)] == [*BUILT_IN, "../amc"]
    assert "bad.hvcohort" in problems[0]
    found = find_cohorts(["../AMC", str(SAMPLE), SAMPLE, "CHF2DB"])
    assert [cohort.title for cohort in found] == ["Newer", sample.title, "Heart failure"]
    remove_cohort(installed)
    with pytest.raises(HolterViewError, match=r"The cohorts are: nsrdb, nsr2db, chf2db\.$"):
        find_cohorts(["../amc"])
    assert find_cohorts([]) == []


def test_built_in_cohorts_cannot_be_replaced_removed_or_impersonated(tmp_path):
    impostor = replace(read_cohort(SAMPLE), name="NSRDB")
    write_cohort(tmp_path / "impostor", impostor)
    with pytest.raises(HolterViewError, match="built-in"):
        install_cohort(impostor)
    with pytest.raises(HolterViewError, match="cannot be removed"):
        remove_cohort(find_cohorts(["nsrdb"])[0])
    with pytest.raises(HolterViewError, match="told apart"):
        find_cohorts(["nsrdb", tmp_path / "impostor"])
