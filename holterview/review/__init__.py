"""The user's edits, undo, and the saved review."""

from holterview.review.copies import Copy
from holterview.review.history import Edit, Review
from holterview.review.keeper import Keeper, find_review, other_copies, saved_import_options
from holterview.review.patch import Patch, TrackChange
from holterview.review.settings import Settings
from holterview.review.store import ReviewFile

__all__ = [
    "Copy",
    "Edit",
    "Keeper",
    "Patch",
    "Review",
    "ReviewFile",
    "Settings",
    "TrackChange",
    "find_review",
    "other_copies",
    "saved_import_options",
]
