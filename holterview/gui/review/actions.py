"""Every command of the Review page, with its key."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QAction

from holterview.gui.controls import make_action
from holterview.gui.review.editor import RowsEdit
from holterview.recording import LABELS
from holterview.review import edits

if TYPE_CHECKING:
    from holterview.gui.review.page import ReviewPage

_R_STEP_S = 0.001
_T_END_STEP_S = 0.004

# For each menu, its groups of actions.
Menus = dict[str, list[list[QAction]]]


def review_menus(page: "ReviewPage") -> Menus:
    return {
        "&Beat": _beat_actions(page),
        "&Selection": _selection_actions(page),
        "&Go": _go_actions(page),
        "&View": _view_actions(page),
    }


def _decisions() -> list[tuple[str, str, str, RowsEdit, tuple[str, ...]]]:
    """Name, wording with a place for what it applies to, button text, edit and keys."""
    labels = [
        (f"label_{label}", f"Label {{}} {label}: {title.lower()}", label, partial(edits.relabel, label=label), (label,))
        for label, title in LABELS.items()
    ]
    return [
        ("accept", "Accept {}", "Accept", edits.accept, ("Return", "Enter")),
        *labels,
        ("exclude", "Exclude or include {}", "Exclude", edits.toggle_excluded, ("X",)),
        ("delete", "Delete {}", "Delete", edits.delete, ("Del", "Backspace")),
    ]


def _beat_actions(page: "ReviewPage") -> list[list[QAction]]:
    act, editor = partial(make_action, page), page.editor
    return [
        [
            act(name, text.format("beat"), partial(editor.decide, make, move_on=name == "accept"), *keys, brief=brief)
            for name, text, brief, make, keys in _decisions()
        ],
        [act("add", "Add a missed beat", editor.add_missed, "A")],
        [
            act("r_earlier", "Move R earlier", partial(editor.nudge_r, -_R_STEP_S), "Ctrl+Shift+Left"),
            act("r_later", "Move R later", partial(editor.nudge_r, _R_STEP_S), "Ctrl+Shift+Right"),
            act("t_earlier", "Move or add T end, earlier", partial(editor.nudge_t_end, -_T_END_STEP_S), "Shift+Left"),
            act("t_later", "Move or add T end, later", partial(editor.nudge_t_end, _T_END_STEP_S), "Shift+Right"),
            act("t_remove", "Remove T end", partial(editor.decide, partial(edits.set_t_ends, t_end_s=np.nan)), "T"),
        ],
    ]


def _selection_actions(page: "ReviewPage") -> list[list[QAction]]:
    act, editor, focus = partial(make_action, page), page.editor, page.focus

    def for_selection(make: RowsEdit) -> Callable[[], None]:
        return lambda: editor.decide_for(focus.selection, make)

    return [
        [
            act("range_from", "Start range at this beat", partial(focus.mark_range_end, 0), "I"),
            act("range_to", "End range at this beat", partial(focus.mark_range_end, 1), "O"),
            act("clear", "Clear selection", focus.clear, "Esc", brief="Clear"),
        ],
        [
            act(
                f"{name}_all",
                text.format("selected beats"),
                for_selection(make),
                *(f"Shift+{key}" for key in keys),
                brief=brief,
            )
            for name, text, brief, make, keys in _decisions()
        ],
        [
            act(
                "exclude_span",
                "Exclude range as a span",
                partial(editor.mark_span, edits.exclude_span),
                "E",
                brief="Exclude span",
            ),
            act("restore_span", "Restore marked span", editor.restore_span, "R", brief="Restore span"),
        ],
    ]


def _go_actions(page: "ReviewPage") -> list[list[QAction]]:
    act, focus = partial(make_action, page), page.focus
    return [
        [
            act("next", "Next to review, or next selected", partial(focus.walk, 1), "Space", brief="Next"),
            act("previous", "Previous to review, or selected", partial(focus.walk, -1), "Shift+Space", brief="Back"),
        ],
        [
            act("next_beat", "Next beat", partial(focus.step, 1), "Right"),
            act("previous_beat", "Previous beat", partial(focus.step, -1), "Left"),
            act("next_page", "Next page", partial(page.turn_page, 1), "PgDown"),
            act("previous_page", "Previous page", partial(page.turn_page, -1), "PgUp"),
            act("first", "First beat", partial(focus.go_to_row, 0), "Home"),
            act("last", "Last beat", partial(focus.go_to_row, 2**62), "End"),
            act("go_to_time", "Go to a time…", page.ask_time, "G", brief="Go to…"),
        ],
    ]


def _view_actions(page: "ReviewPage") -> list[list[QAction]]:
    act, paper = partial(make_action, page), page.paper
    switches = [
        act("filtered", "Filter wander and hum", page.apply_switches, "F", brief="Filtered"),
        act("calipers", "Calipers", page.apply_switches, "C"),
        act("disclosure", "Full disclosure", page.apply_switches, "D"),
    ]
    for switch in switches:
        switch.setCheckable(True)
    switches[0].setChecked(True)
    return [
        [
            act("faster", "Faster paper", partial(page.change_speed, 1), "+", "=", brief="+"),
            act("slower", "Slower paper", partial(page.change_speed, -1), "-", brief="−"),
            act("more_gain", "More gain", partial(paper.change_gain, 1), "Shift+Up", brief="+"),
            act("less_gain", "Less gain", partial(paper.change_gain, -1), "Shift+Down", brief="−"),
            act("standard", "25 mm/s and 10 mm/mV", paper.standard, "0"),
        ],
        switches,
        [
            act("next_tool", "Next tool: queue, shapes, Poincaré", page.show_next_tool, "W"),
        ],
    ]
