"""The errors that users are meant to read: one sentence that names the cause."""


class HolterViewError(Exception):
    """Input that cannot be used, or output that cannot be written."""


class RecordingError(HolterViewError):
    """A recording that cannot be read or analysed."""


class ReviewError(HolterViewError):
    """A saved review that cannot be opened or written."""


class ProtocolError(HolterViewError, ValueError):
    """A setting outside the range in which the methods work."""
