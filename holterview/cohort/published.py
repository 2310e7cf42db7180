"""The time-domain values that the source papers report for one LQT1 family."""

import tomllib
from dataclasses import dataclass
from functools import cache

from holterview.places import resource_path

PUBLISHED_GROUPS = {"NMC": "non-carriers", "AMC": "carriers without symptoms", "SMC": "carriers with symptoms"}
PUBLISHED_NOTICE = "Mean ± SD in one family with LQT1, as published. They are context, not limits of normal."


@dataclass(frozen=True)
class PublishedRange:
    """One group's mean ± SD of one value, in that value's own unit."""

    group: str  # a key of PUBLISHED_GROUPS
    therapy: str  # "off beta-blockers", "on beta-blockers" or "therapy not stated"
    n: int
    mean: float
    sd: float
    source: str  # a citation


def published_ranges(period: str, series: str, key: str) -> tuple[PublishedRange, ...]:
    """The ranges that go beside one of the patient's values; none for CUSTOM, or where no like figure exists.

    They exist for mean_ms, qtc_mean_ms, window_mean_ms and window_variance_ms2.
    """
    return tuple(_ranges().get((period, series, key), ()))


@cache
def _ranges() -> dict[tuple[str, str, str], list[PublishedRange]]:
    ranges: dict[tuple[str, str, str], list[PublishedRange]] = {}
    for table in tomllib.loads(resource_path("published-lqt1.toml").read_text(encoding="utf-8"))["table"]:
        for period in ("DAY", "NIGHT"):
            for series, values in table.get(period, {}).items():
                for key, groups in values.items():
                    ranges.setdefault((period, series, key), []).extend(
                        PublishedRange(group, table["therapy"], table["n"][group], mean, sd, table["source"])
                        for group, (mean, sd) in groups.items()
                    )
    return ranges
