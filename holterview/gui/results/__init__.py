"""The Results page, and the dialog that exports its PDF."""

from holterview.gui.results.export_dialog import ExportDialog
from holterview.gui.results.view import ResultsView

__all__ = ["ExportDialog", "ResultsView"]
