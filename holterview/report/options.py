"""What the user can choose about a report and its plots."""

from dataclasses import dataclass

PAPERS = ("A4", "Letter")


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    paper: str = "A4"  # one of PAPERS
    anonymous: bool = False  # leave out identity, file names, dates and the comment
    mean_and_sd: bool = False  # draw bands so, and not as percentiles
    show_incomparable: bool = False  # draw bands that are not like with like, greyed
