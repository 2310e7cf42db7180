"""What the user can choose about a report."""

from dataclasses import dataclass

PAPERS = ("A4", "Letter")


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    paper: str = "A4"  # one of PAPERS
    anonymous: bool = False  # leave out identity, file name and dates
