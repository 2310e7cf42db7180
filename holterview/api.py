"""The analysis as outside programs and the commands call it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from holterview.analysis import Analysis, document, load_case, run_analysis
from holterview.cohort import Comparison, compare, find_cohorts, qt_method_for
from holterview.cohort.plain_summary import summary_sentences
from holterview.protocol import Protocol
from holterview.recording import Recording
from holterview.report.key_findings import key_findings


@dataclass(frozen=True, eq=False)
class Result:
    """What `holterview analyze` reports."""

    _analysis: Analysis
    _comparison: Comparison

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `holterview analyze`, with None for an undefined value."""
        compared = {"references": self._comparison.to_dict(), "plain_summary": summary_sentences(self._analysis)}
        findings = [finding.to_dict() for finding in key_findings(self._analysis.clinical.summary)]
        return document.to_dict(self._analysis) | document.plain({"findings": findings, **compared})


def analyze(
    recording: Recording,
    *,
    lead: int | str | None = None,
    qt_method: str | None = None,
    seed: int | None = None,
    day: int | None = None,
    redetect: bool = False,
    protocol: Protocol | None = None,
    cohorts: Sequence[str | Path] = (),
) -> Result:
    """Analyse a recording's DAY and NIGHT epochs or, without either, its longest valid run.

    Beats come from a saved review, else from the file, else from detection, which `redetect` forces. An
    argument left out takes the review's value, or the default. `cohorts` are names or files of reference
    cohorts. Raises HolterViewError with the cause.
    """
    references = find_cohorts(cohorts)
    case = load_case(
        recording,
        lead=lead,
        protocol=protocol,
        qt_method=qt_method,
        cohort_qt_method=qt_method_for(references),
        seed=seed,
        day=day,
        redetect=redetect,
    )
    analysis = run_analysis(case)
    return Result(analysis, compare(analysis, references))
