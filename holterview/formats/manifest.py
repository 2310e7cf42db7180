"""The manifest of a study or cohort: one recording a row."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ManifestRow:
    file: Path  # absolute
    subject: str
    group: str
    condition: str = ""
    lead: str | None = None  # a name, or a number from 0
    start: str | None = None  # fit for ImportOptions.start
