"""What a beat is called."""

from holterview.recording import LABELS, Marks


def beat_title(marks: Marks, row: int) -> str:
    """The label in words. The sinus node does not drive the heart in fibrillation, so there N means only conducted."""
    beats = marks.beats
    if beats.label[row] == "N" and marks.tracks.spans("fibrillation").contains(beats.r_s[row]):
        return "Conducted, in possible atrial fibrillation"
    return LABELS[beats.label[row]]
