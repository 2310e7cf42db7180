"""An edit as one row of a saved review, and back."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from holterview.recording import BeatOrigin, Beats
from holterview.review import encoding, old_spans
from holterview.review.encoding import typed
from holterview.review.history import Edit
from holterview.review.patch import Patch, TrackChange
from holterview.tracks import Tracks

Row = tuple[str, bytes, bytes, int]  # a step's details, removed rows, added rows and checksum

_KEYS = ("description", "reviewer", "made_at", "searched", "settings", "tracks", "beats", "columns")


def checksum_of(details: str, removed: bytes, added: bytes) -> int:
    return zlib.crc32(added, zlib.crc32(removed, zlib.crc32(details.encode())))


def step_row(edit: Edit, before: Beats | None, searched: bool = False) -> Row:
    """`before` are the beats of the last step that had any. Step 0 says if episodes were `searched` for."""
    details: dict[str, Any] = {
        "description": edit.description,
        "reviewer": edit.reviewer,
        "made_at": edit.made_at,
    }
    removed = added = b""
    if searched:
        details["searched"] = True
    if edit.settings:
        details["settings"] = encoding.settings_to_dict(edit.settings)
    if edit.tracks:
        details["tracks"] = asdict(edit.tracks)
    if edit.patch:
        beats = edit.patch.added
        unchanged = before is not None and beats.origin is before.origin
        details["beats"] = None if unchanged else {"origin": asdict(beats.origin)}
        details["columns"] = encoding.COLUMNS
        removed, added = edit.patch.removed.astype("<u4").tobytes(), encoding.rows_to_bytes(beats)
    text = encoding.to_json(details)
    return text, removed, added, checksum_of(text, removed, added)


def read_steps(rows: list[Row]) -> Iterator[Edit]:
    origin: BeatOrigin | None = None
    old_tracks = Tracks()  # as they stand so far, in a review 1 or 2
    for stored, removed, added, _ in rows:
        details, patch, settings, change = json.loads(stored), None, None, None
        encoding.require_known(details, _KEYS)
        words = {key: typed(details[key], str) for key in ("description", "reviewer", "made_at")}
        if context := details.get("beats"):
            encoding.require_known(context, ("origin", "spans"))
            origin = encoding.origin_from_dict(context["origin"])
            if "spans" in context:
                before, old_tracks = old_tracks, old_spans.tracks_of(context["spans"], old_tracks, words["description"])
                origin, change = old_spans.without_stale_warnings(origin), TrackChange.between(before, old_tracks)
        if "beats" in details:
            columns = details.get("columns", encoding.COLUMNS_OF_FORMAT_1)
            beats = encoding.beats_from_bytes(added, columns, typed(origin, BeatOrigin))
            patch = Patch(np.frombuffer(removed, dtype="<u4").astype(np.int64), beats)
        if "tracks" in details:
            change = encoding.track_change_from_dict(details["tracks"])
        if "settings" in details:
            settings = encoding.settings_from_dict(details["settings"])
        yield Edit(patch=patch, settings=settings, tracks=change or None, **words)
