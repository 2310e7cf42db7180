"""Every command of the Review page, with its key."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from holterview.gui.review.ecg_view import EcgView
from holterview.gui.review.editor import BeatEditor, RowsEdit
from holterview.gui.state.episode_editor import EpisodeEditor
from holterview.gui.state.focus import Focus
from holterview.gui.widgets.controls import make_action
from holterview.recording import LABELS
from holterview.review import edits

_R_STEP_S = 0.001
_T_END_STEP_S = 0.004

# For each menu, its groups of actions.
Menus = dict[str, list[list[QAction]]]
Act = Callable[..., QAction]


def review_menus(owner: QWidget, editor: BeatEditor, episodes: EpisodeEditor, focus: Focus, ecg: EcgView) -> Menus:
    act = partial(make_action, owner)
    return {
        "&Beat": _beat_actions(act, editor, episodes, focus),
        "&Selection": _selection_actions(act, editor, episodes, focus),
        "&Go": _go_actions(act, focus, ecg),
        "&View": _view_actions(act, ecg),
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


def _beat_actions(act: Act, editor: BeatEditor, episodes: EpisodeEditor, focus: Focus) -> list[list[QAction]]:
    def decide(name: str, make: RowsEdit) -> None:
        if name == "accept" and focus.walking and focus.current_event:  # Enter takes whatever is next to review
            episodes.confirm()
        else:
            editor.decide(make, move_on=name == "accept")

    return [
        [
            act(name, text.format("beat"), partial(decide, name, make), *keys, brief=brief)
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


def _selection_actions(act: Act, editor: BeatEditor, episodes: EpisodeEditor, focus: Focus) -> list[list[QAction]]:
    def for_selection(make: RowsEdit) -> Callable[[], None]:
        return lambda: editor.decide_for(focus.selection, make)

    return [
        [
            act("range_from", "Start range at this beat", partial(focus.mark_range_end, 0), "I"),
            act("range_to", "End range at this beat", partial(focus.mark_range_end, 1), "O"),
            act("clear", "Clear selection", episodes.cancel, "Esc", brief="Clear"),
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
            act("mark_span", "Mark a span as…", episodes.begin_marking, "K", brief="Mark span"),
            act("exclude_span", "Exclude range as a span", episodes.exclude, "E", brief="Exclude span"),
            act("restore_span", "Restore marked span", episodes.restore, "R", brief="Restore span"),
        ],
    ]


def _go_actions(act: Act, focus: Focus, ecg: EcgView) -> list[list[QAction]]:
    return [
        [
            act("next", "Next to review, or next selected", partial(focus.walk, 1), "Space", brief="Next"),
            act("previous", "Previous to review, or selected", partial(focus.walk, -1), "Shift+Space", brief="Back"),
        ],
        [
            act("next_beat", "Next beat", partial(focus.step, 1), "Right"),
            act("previous_beat", "Previous beat", partial(focus.step, -1), "Left"),
            act("next_page", "Next page", partial(ecg.turn_page, 1), "PgDown"),
            act("previous_page", "Previous page", partial(ecg.turn_page, -1), "PgUp"),
            act("first", "First beat", partial(focus.go_to_row, 0), "Home"),
            act("last", "Last beat", partial(focus.go_to_row, 2**62), "End"),
            act("go_to_time", "Go to a time…", ecg.ask_time, "G", brief="Go to…"),
        ],
    ]


def _view_actions(act: Act, ecg: EcgView) -> list[list[QAction]]:
    def switch(name: str, text: str, run: Callable[[bool], None], key: str, brief: str = "") -> QAction:
        action = act(name, text, lambda: None, key, brief=brief)
        action.setCheckable(True)
        action.setChecked(name == "filtered")
        action.toggled.connect(run)
        return action

    return [
        [
            act("faster", "Faster paper", partial(ecg.change_speed, 1), "+", "=", brief="+"),
            act("slower", "Slower paper", partial(ecg.change_speed, -1), "-", brief="−"),
            act("more_gain", "More gain", partial(ecg.paper.change_gain, 1), "Shift+Up", brief="+"),
            act("less_gain", "Less gain", partial(ecg.paper.change_gain, -1), "Shift+Down", brief="−"),
            act("standard", "25 mm/s and 10 mm/mV", ecg.paper.standard, "0"),
        ],
        [
            switch("filtered", "Filter wander and hum", ecg.set_filtered, "F", "Filtered"),
            switch("calipers", "Calipers", ecg.set_calipers, "C"),
            switch("disclosure", "Full disclosure", ecg.set_disclosure, "D"),
        ],
        [act("pin", "Pin this strip for the PDF…", ecg.pin, "P", brief="Pin for PDF")],
    ]
