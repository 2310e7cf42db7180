"""Formats 1 and 2 kept rhythm and signal quality in one list of spans, whole at each step that changed it."""

import re
from dataclasses import replace
from typing import Any

from holterview.episodes import QUALITY_KINDS, Episode, Span, Spans
from holterview.recording import BeatOrigin
from holterview.review.encoding import bounds_s
from holterview.tracks import Tracks

_RHYTHMS = ("fibrillation", "paced")
_RESTORING = ("Restore a span", "Merge another copy")  # the edits by which a person took a rhythm away
# These were stored as they stood at detection. They are worked out from the tracks.
_FOLLOWS_THE_TRACKS = re.compile(r"The rhythm looks |No beats were found in lead |Lead .* is unusable for ")


def tracks_of(stored: list[dict[str, Any]], before: Tracks, description: str) -> Tracks:
    """The tracks after a step. A rhythm that stays keeps its id, and one that a person took away is rejected."""
    spans = [(*bounds_s(span), span["kind"]) for span in stored]
    if any(kind not in (*QUALITY_KINDS, *_RHYTHMS) for _, _, kind in spans):
        raise ValueError("unknown span")
    standing = {(each.start_s, each.stop_s, each.kind): each for each in before.episodes if each.status != "rejected"}
    rhythms = [standing.get(span) or Episode(*span) for span in dict.fromkeys(spans) if span[2] in _RHYTHMS]
    left = {kind: Spans.merged(each for each in rhythms if each.kind == kind) for kind in _RHYTHMS}
    rejected = [each for each in before.episodes if each.status == "rejected"]
    if description in _RESTORING:
        rejected += [
            replace(each, start_s=start_s, stop_s=stop_s, status="rejected", id=0)
            for each in standing.values()
            for start_s, stop_s in left[each.kind].uncovered(each.start_s, each.stop_s)
        ]
    return Tracks.of([*(Span(*span) for span in spans if span[2] in QUALITY_KINDS), *rhythms, *rejected])


def without_stale_warnings(origin: BeatOrigin) -> BeatOrigin:
    return replace(origin, warnings=tuple(text for text in origin.warnings if not _FOLLOWS_THE_TRACKS.match(text)))
