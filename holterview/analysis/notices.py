"""What the user must be told about a recording and its marks. It follows the tracks as they are edited."""

from holterview.episodes import KINDS
from holterview.recording import Marks, Recording
from holterview.wording import share_text

NOTABLE_UNUSABLE_SHARE = 0.1
_OPENINGS = {"fibrillation": "The rhythm looks like atrial fibrillation or flutter", "paced": "The rhythm looks paced"}


def input_notices(recording: Recording, marks: Marks, one_at_a_time: bool = False) -> list[str]:
    """Where they are shown `one_at_a_time`, a lesser rhythm must not be what is read in place of a dangerous one."""
    beats, tracks = marks.beats, marks.tracks
    shares = {kind: tracks.spans(kind).total_s / max(recording.duration_s, 1e-9) for kind in (*_OPENINGS, "unusable")}
    dangerous = any(KINDS[episode.kind].dangerous for episode in tracks.shown_episodes)
    notices = [
        f"{opening} for {share_text(shares[kind])} of the recording. "
        "These measures assume sinus rhythm, so drawn epochs avoid those spans."
        for kind, opening in _OPENINGS.items()
        if shares[kind] and not (dangerous and one_at_a_time)
    ]
    if beats.origin.lead is not None:
        name = recording.leads[beats.origin.lead].name
        if len(beats) == 0 and not dangerous:
            notices.append(f"No beats were found in lead {name}.")
        elif shares["unusable"] >= NOTABLE_UNUSABLE_SHARE:
            notices.append(f"Lead {name} is unusable for {share_text(shares['unusable'])} of the recording.")
    return list(dict.fromkeys([*recording.warnings, *notices, *beats.origin.warnings]))
