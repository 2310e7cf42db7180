import pytest

from tests.cohort.made_up import cohort_of, person


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    return [person(folder, number, hp_ms=760 + 8 * number, qt=True) for number in range(11)]


@pytest.fixture(scope="session")
def cohort(people):
    return cohort_of(people)
