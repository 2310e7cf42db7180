"""Signals with known beats, and how beats are compared."""

from holterview.recording import BEAT_COLUMNS
from tools.examples import match, read_example, recording_of, within

__all__ = ["differing_columns", "match", "read_database", "read_example", "recording_of", "within"]


def read_database(folder):
    return [read_example(header.with_suffix("")) for header in sorted(folder.glob("*.hea"))]


def differing_columns(beats, other):
    return [name for name in BEAT_COLUMNS if getattr(beats, name).tobytes() != getattr(other, name).tobytes()]
