"""Files to Recordings, the small tables that go with them, and exports that read back."""

from holterview.formats.clock import parse_start
from holterview.formats.diary import DiaryEntry
from holterview.formats.manifest import ManifestRow
from holterview.formats.opening import RECORDING_SUFFIXES, open_recording
from holterview.formats.options import ImportDoubt, ImportOptions

__all__ = [
    "RECORDING_SUFFIXES",
    "DiaryEntry",
    "ImportDoubt",
    "ImportOptions",
    "ManifestRow",
    "open_recording",
    "parse_start",
]
