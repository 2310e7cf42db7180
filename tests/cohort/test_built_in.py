import json

import pytest

from holterview.cohort import find_cohorts
from holterview.cohort.storage import cohort_text
from holterview.protocol import Protocol
from tools.cohorts import compute, database_rows


def test_the_built_in_cohorts_follow_the_default_protocol():
    cohorts = find_cohorts(["nsrdb", "nsr2db", "chf2db"])
    assert [cohort.n for cohort in cohorts] == [18, 54, 23]
    assert all(each.protocol == Protocol() and each.resolution_ms == 1000 / 128 for each in cohorts)
    assert not any(cohort.synthetic for cohort in cohorts)


@pytest.mark.parametrize("name", ["nsrdb", "nsr2db", "chf2db"])
def test_the_committed_files_hold_what_the_pipeline_gives_today(name, data):
    """If this fails, compute them again: python -m tools.remake DATA --only cohorts."""
    fresh = json.loads(cohort_text(compute(name, database_rows(data, name)[:2]).cohort))
    committed = json.loads(find_cohorts([name])[0].path.read_bytes())
    held = [subject | {"code": ""} for subject in committed.pop("subjects")]
    assert [subject | {"code": ""} in held for subject in fresh.pop("subjects")] == [True, True]
    committed["protocol"] = Protocol.from_dict(committed["protocol"]).to_dict()  # a later setting has its default
    assert fresh | {"n": 0} == committed | {"n": 0}
