"""What anyone who reads the clinical QT must be told."""

import numpy as np

from holterview.clinical.qt import ClinicalQt
from holterview.clinical.result import Clinical
from holterview.wording import count_text

# The global QT is usually 10 to 20 ms longer than one lead's. From this much, the lead shows only part of the T wave.
FAR_LONGER_MS = 45.0
DISTORTING_HZ = 0.5
FILTERED_CHANCE = 0.7


def qt_warnings(clinical: Clinical) -> list[str]:
    if (qt := clinical.qt) is None:
        return []
    return list(filter(None, [clinical.why_no_qt, _doubt(qt), *qt_cautions(qt)]))


def qt_cautions(qt: ClinicalQt) -> list[str]:
    """Those that also stand under the table of QT."""
    return list(
        filter(None, (say(qt) for say in (_high_pass, _longer_elsewhere, _contradiction, _own_rr, _unused_moves)))
    )


def _doubt(qt: ClinicalQt) -> str:
    if not qt.doubtful:
        return ""
    return f"The clinical QT in lead {qt.lead_name} is doubtful: check the marks on the median beat. {qt.doubt_text}"


def _high_pass(qt: ClinicalQt) -> str:
    if qt.high_pass_hz is not None and qt.high_pass_hz >= DISTORTING_HZ:
        return (
            f"The file states a high-pass filter of {qt.high_pass_hz:.2g} Hz. From {DISTORTING_HZ:g} Hz, such a filter "
            "distorts the T wave, so QT may be wrong."
        )
    if qt.filtered_chance > FILTERED_CHANCE:
        return (
            f"In lead {qt.lead_name} the ST segment and the dip after the T wave look like the work of a high-pass "
            "filter. That distorts the T wave, so QT may be wrong. Check the recorder's filter."
        )
    return ""


def _longer_elsewhere(qt: ClinicalQt) -> str:
    if not (longer_ms := qt.global_qt_ms - qt.median_ms("qt_ms")) > FAR_LONGER_MS:
        return ""
    return (
        f"The global QT over all leads is {qt.global_qt_ms:.0f} ms, {longer_ms:.0f} ms longer than in lead "
        f"{qt.lead_name}. That lead may not show the whole T wave."
    )


def _contradiction(qt: ClinicalQt) -> str:
    if len(apart_ms := qt.contradictions_ms) == 0:
        return ""
    usual_ms = np.sort(apart_ms)[len(apart_ms) // 2]
    where = "" if qt.single else f"in {count_text(len(apart_ms), 'median beat')} of {len(qt.strips):,}, "
    return (
        f"The clinical QT in lead {qt.lead_name} and the beat-to-beat QT disagree: {where}the single beats' T ends lie "
        f"about {abs(usual_ms):.0f} ms {'later' if usual_ms > 0 else 'earlier'}. Check the T end on a median beat, "
        "and apply it to all beats of that shape."
    )


def _own_rr(qt: ClinicalQt) -> str:
    if not qt.unlagged:
        return ""
    return (
        f"Few strips follow {qt.settings.hysteresis_s:g} s of unbroken rhythm, so the QTc of "
        f"{count_text(qt.unlagged, 'median beat')} is made from the strip's own RR. That does not allow for QT's lag, "
        "and is off while the rate changes."
    )


def _unused_moves(qt: ClinicalQt) -> str:
    if not qt.unused_moves:
        return ""
    return (
        f"The clinical QT leaves out {count_text(qt.unused_moves, 'edit')} of median beats: "
        "the lead has changed since, or the strip no longer has a median beat."
    )
