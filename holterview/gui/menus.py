"""The window's own commands, and the menu bar."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from holterview.gui import help
from holterview.gui.controls import make_action, menu_text

if TYPE_CHECKING:
    from holterview.gui.main_window import MainWindow

PAGES = ("Review", "Epochs", "Results")
_Key = QKeySequence.StandardKey

Groups = list[list[QAction | QMenu]]


def build_menus(window: "MainWindow") -> None:
    review = window.review_page.menus
    menus: dict[str, list] = {
        "&File": _file_menu(window),
        "&Edit": _edit_menu(window),
        **review,
        "&View": [_page_actions(window), *review["&View"]],
        "&Analysis": _analysis_menu(window),
        "&Help": _help_menu(window),
    }
    for title, groups in menus.items():
        menu = window.menuBar().addMenu(title)
        for group in groups:
            for entry in group:
                menu.addMenu(entry) if isinstance(entry, QMenu) else menu.addAction(entry)
            menu.addSeparator()


def _file_menu(window: "MainWindow") -> Groups:
    act, exporter = partial(make_action, window), window.exporter
    recent = QMenu("Open recent", window)

    def list_recent() -> None:
        recent.clear()
        for name in window.preferences.recent_files:
            recent.addAction(menu_text(Path(name).name), partial(window.opener.open, Path(name)))
        if recent.isEmpty():
            recent.addAction("No recordings yet").setEnabled(False)

    recent.aboutToShow.connect(list_recent)
    leave = act("quit", "Quit", window.close, "Ctrl+Q")
    leave.setMenuRole(QAction.MenuRole.QuitRole)
    return [
        [
            act("open", "Open a recording…", window.choose_file, _Key.Open, brief="Open"),
            recent,
            act("demo", "Open the synthetic demo", window.opener.open_demo),
            act("close", "Close the recording", window.opener.close, "Ctrl+W"),
        ],
        [
            act(
                "export_pdf",
                "Export PDF…",
                lambda: exporter.pdf(window.results_page.other, window.results_page.options),
                "Ctrl+P",
                brief="Export PDF",
            ),
            act("export_results", "Export results as CSV…", exporter.results_csv),
            act("export_json", "Export results as JSON…", exporter.results_json),
            act("export_series", "Export HP and QT series as CSV…", exporter.series_csv),
            act("export_beats", "Export beats as CSV…", exporter.beats_csv),
            act("export_wfdb", "Export beats as WFDB annotations…", exporter.beats_wfdb),
        ],
        [leave],
    ]


def _edit_menu(window: "MainWindow") -> Groups:
    act, workspace = partial(make_action, window), window.workspace
    return [
        [
            act("undo", "Undo", workspace.undo, _Key.Undo, brief="Undo"),
            act("redo", "Redo", workspace.redo, _Key.Redo, brief="Redo"),
        ],
        [act("reviewer", "Reviewer's name…", window.ask_reviewer)],
    ]


def _page_actions(window: "MainWindow") -> list[QAction]:
    group = QActionGroup(window)
    for place, page in enumerate(PAGES):
        show = partial(window.show_page, page)
        action = make_action(window, page.lower(), page, show, f"Ctrl+{place + 1}", brief=f"{place + 1}  {page}")
        action.setCheckable(True)
        group.addAction(action)
    return group.actions()


def _analysis_menu(window: "MainWindow") -> Groups:
    act = partial(make_action, window)
    return [
        [
            act("analyse", "Analyse", window.analyse, "Ctrl+R", "F5"),
            act("cancel", "Cancel background work", window.jobs.cancel_shown, "Ctrl+."),
            act("protocol", "Protocol…", window.edit_protocol, brief="Protocol"),
            act("redetect", "Detect the beats again", window.redetect),
        ],
        [act("cohorts", "Reference cohorts…", window.show_cohorts), act("study", "Group study…", window.show_study)],
    ]


def _help_menu(window: "MainWindow") -> Groups:
    act = partial(make_action, window)
    about = act("about", "About HolterView", partial(help.show_about, window))
    about.setMenuRole(QAction.MenuRole.AboutRole)
    return [
        [
            act("guide", "User guide", partial(help.show_manual, window, "guide.md"), "F1"),
            act("methods", "Methods", partial(help.show_manual, window, "methods.md")),
            act("shortcuts", "Keyboard shortcuts", partial(help.show_shortcuts, window, window.menuBar()), "?"),
        ],
        [about],
    ]
