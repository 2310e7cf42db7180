"""Recordings kept as text: a list of RR intervals."""

import numpy as np

from holterview.errors import RecordingError
from holterview.formats.decoding import decode_leniently
from holterview.formats.files import SourceFile, fingerprint
from holterview.formats.marks import file_beats, grid_ms
from holterview.formats.options import ImportOptions
from holterview.recording import Recording


def read_text(source: SourceFile, options: ImportOptions) -> Recording:
    words = [line.strip() for line in decode_leniently(source.read(0, source.size)).splitlines()]
    values = np.array([float(word) for word in words if word.replace(".", "", 1).isdecimal()])
    if len(values) < 2:
        raise RecordingError("it is not a recording in a known format (ISHNE, WFDB, EDF, BDF or text).")
    rr_ms = values * (1000 if np.median(values) < 10 else 1)
    beats = file_beats(np.r_[0, np.cumsum(rr_ms)] / 1000, [], resolution_ms=grid_ms(rr_ms))
    return Recording(
        source.path, "RR list", fingerprint([source]), beats.r_s[-1], annotations=beats, files=(source.path,)
    )
