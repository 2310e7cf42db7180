"""The user's edits, undo, and the saved review."""

from holterview.review.history import Edit, Review
from holterview.review.keeper import Keeper, find_review, saved_import_options
from holterview.review.patch import Patch
from holterview.review.settings import Settings
from holterview.review.store import ReviewFile

__all__ = [
    "Edit",
    "Keeper",
    "Patch",
    "Review",
    "ReviewFile",
    "Settings",
    "find_review",
    "saved_import_options",
]
