"""Reference cohorts and their bands. Building cohorts is in `builder`, and group studies are in `study`."""

from holterview.cohort.comparison import Band, Comparison, Reference, compare
from holterview.cohort.distribution import Distribution, percentile_text
from holterview.cohort.library import available_cohorts, find_cohorts, install_cohort, remove_cohort
from holterview.cohort.model import Basis, Cohort
from holterview.cohort.published import PUBLISHED_GROUPS, PUBLISHED_NOTICE, PublishedRange, published_ranges
from holterview.cohort.storage import COHORT_SUFFIX, read_cohort, write_cohort

__all__ = [
    "COHORT_SUFFIX",
    "PUBLISHED_GROUPS",
    "PUBLISHED_NOTICE",
    "Band",
    "Basis",
    "Cohort",
    "Comparison",
    "Distribution",
    "PublishedRange",
    "Reference",
    "available_cohorts",
    "compare",
    "find_cohorts",
    "install_cohort",
    "percentile_text",
    "published_ranges",
    "read_cohort",
    "remove_cohort",
    "write_cohort",
]
