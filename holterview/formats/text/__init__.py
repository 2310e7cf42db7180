"""Recordings kept as tables: ECG columns, lists of intervals, and beat times."""

from holterview.formats.text.reading import open_table, read_text

__all__ = ["open_table", "read_text"]
