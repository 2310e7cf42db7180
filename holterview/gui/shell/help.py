"""The guide, the shortcut sheet and About, all offline."""

import re
from collections.abc import Iterator
from html import escape

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QMenuBar, QTextBrowser, QWidget

from holterview.gui.widgets.controls import column, named
from holterview.places import manual_path, resource_path
from holterview.version import VERSION
from holterview.wording import RESEARCH_NOTICE

_ABOUT = f"""
# HolterView {VERSION}

The complexity of heart period and QT series in Holter recordings. **{RESEARCH_NOTICE}**

It never uses the network, and never changes a recording.

The methods are those of Bari, Porta and colleagues: PLoS ONE 9(4):e93808 (2014), Entropy 16:4839 (2014),
Entropy 17:7768 (2015) and Computing in Cardiology 45 (2018). See [Methods](methods.md).

The built-in reference bands are computed from databases on PhysioNet (Goldberger et al., Circulation
101(23):e215, 2000). See [Reference cohorts](cohorts.md).

It is built on Qt and PySide6 (LGPL 3), pyqtgraph, NumPy, SciPy, numba and other open libraries.
"""


class HelpWindow(QDialog):
    def __init__(self, title: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.page = named(QTextBrowser(openLinks=False), title)
        self.page.document().setDocumentMargin(14)
        self.page.anchorClicked.connect(self._follow)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.page, buttons, margin=8))
        self.resize(min(860, parent.width() - 30), parent.height() - 40)

    def show_page(self, name: str) -> None:
        # The pictures show the window that the reader has beside them.
        text = re.sub(r"!\[.*?\]\(.*?\)", "", manual_path(name).read_text(encoding="utf-8"))
        self.page.setMarkdown(text if name == "guide.md" else f"[← User guide](guide.md)\n\n{text}")

    def _follow(self, link: QUrl) -> None:
        if link.isRelative() and manual_path(link.fileName()).is_file():
            self.show_page(link.fileName())


def show_manual(parent: QWidget, page: str) -> None:
    window = HelpWindow("HolterView help", parent)
    window.show_page(page)
    window.show()


def show_about(parent: QWidget) -> None:
    window, notices = HelpWindow("About HolterView", parent), resource_path("THIRD-PARTY-NOTICES.txt")
    window.page.setMarkdown(_ABOUT + (f"\nTheir licences are in `{notices}`." if notices.exists() else ""))
    window.resize(560, 380)
    window.show()


def show_shortcuts(parent: QWidget, menus: QMenuBar) -> None:
    """The sheet is made from the menus, so it cannot fall behind them."""
    by_title = {menu.menuAction(): menu for menu in menus.findChildren(QMenu)}
    titled = [by_title[title] for title in menus.actions()]
    tables = ["".join(_shortcut_rows(menu)) for menu in titled]
    halves = ("".join(part) for part in (tables[:5], tables[5:]))
    window = HelpWindow("Keyboard shortcuts", parent)
    cells = "".join(f"<td><table cellpadding='1'>{half}</table></td>" for half in halves)
    window.page.setHtml(f"<table width='100%'><tr>{cells}</tr></table>")
    window.show()


def _shortcut_rows(menu: QMenu) -> Iterator[str]:
    yield f"<tr><td colspan='2'><h3>{escape(menu.title().replace('&', ''))}</h3></td></tr>"
    for action in menu.actions():
        if keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            command = escape(re.sub(r"(?<=^..do): .*", "", action.text().replace("&", "")))  # not what Undo would undo
            yield f"<tr><td><b>{escape(keys)}</b>&nbsp;&nbsp;</td><td>{command}</td></tr>"
    yield "<tr><td></td></tr>"
