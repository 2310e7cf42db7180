"""What keeps two recordings of one patient from being like with like."""

from holterview.analysis import Analysis
from holterview.cohort.likeness import is_finer
from holterview.recording import Subject

SECOND = "Second recording"


def mismatches(first: Analysis, second: Analysis) -> list[str]:
    """One sentence for each. None holds a name, so an anonymous report can show them all."""
    one, two = first.case, second.case
    origins = one.beats.origin, two.beats.origin
    leads = one.lead_name, two.lead_name
    grids_ms = sorted(origin.resolution_ms for origin in origins)
    with_qt = all(any("QT" in epoch.series for epoch in each.epochs.values()) for each in (first, second))
    differing = _differing_details(one.settings.subject, two.settings.subject)
    checks = {
        f"The two recordings may be of different people: they differ in {' and '.join(differing)}.": differing,
        "The second recording is the same recording as the first.": (
            one.recording.fingerprint == two.recording.fingerprint
        ),
        f"The two recordings use different leads ({leads[0]} and {leads[1]}), which alone can change QT.": (
            all(leads) and str(leads[0]).casefold() != str(leads[1]).casefold()
        ),
        "The T ends of the two recordings were found in different ways, which alone can change QT.": (
            with_qt and origins[0].qt_method != origins[1].qt_method
        ),
        "The two recordings time their beats with different resolution, which alone can change scale 1.": (
            is_finer(*grids_ms)
        ),
        "The two recordings were analysed with different protocols.": first.protocol != second.protocol,
    }
    return [sentence for sentence, holds in checks.items() if holds]


def _differing_details(one: Subject, two: Subject) -> list[str]:
    def words(text: str) -> list[str]:
        return sorted(text.casefold().replace(",", " ").split())

    pairs = {
        "name": (one.name, two.name),
        "ID": (one.identifier, two.identifier),
        "birth date": (one.birth_date, two.birth_date),
        "sex": (one.sex[:1], two.sex[:1]),
    }
    return [title for title, (a, b) in pairs.items() if words(a) and words(b) and words(a) != words(b)]
