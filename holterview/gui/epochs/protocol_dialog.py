"""Editing every setting that changes a result, with the papers' protocols as presets."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from PySide6.QtCore import QTime, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from holterview.clinical import ClinicalSettings
from holterview.errors import ProtocolError
from holterview.gui.widgets.controls import column, holder, named, row
from holterview.gui.widgets.messages import plain_label
from holterview.gui.widgets.time_field import TimeField
from holterview.protocol import CHOICES, CLOCK_SETTINGS, PRESETS, RANGES, Protocol
from holterview.wording import SETTING_TITLES

_OWN = "Own settings"
_CHOICE_TITLES = {
    "threshold": "Slope threshold (as published)",
    "template": "Template shift (less noise)",
    "kept": "Counts as sinus rhythm",
    "avoided": "Breaks an epoch",
    "position": "Mean pole position",
    "modulus": "Mean pole modulus",
}
_CLINICAL = {setting.name: setting.metadata for setting in fields(ClinicalSettings)}
_RANGES = RANGES | {name: about["range"] for name, about in _CLINICAL.items() if "range" in about}
_DEFAULTS = asdict(Protocol()) | asdict(ClinicalSettings())
Field = QComboBox | TimeField | QSpinBox | QDoubleSpinBox


class ProtocolDialog(QDialog):
    chosen = Signal(object, object)  # the Protocol and the ClinicalSettings

    def __init__(self, protocol: Protocol, clinical: ClinicalSettings, leads: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Protocol")
        self.fields: dict[str, Field] = {}
        self._filling = False
        self._choices = {name: {key: _CHOICE_TITLES[key] for key in keys} for name, keys in CHOICES.items()}
        self._choices["qt_lead"] = {name: name or "Chosen automatically" for name in ("", *leads, clinical.qt_lead)}
        self.preset = named(QComboBox(), "Preset")
        self.preset.addItems([*PRESETS, _OWN])
        self.preset.textActivated.connect(lambda name: self._fill(asdict(PRESETS[name])) if name in PRESETS else None)
        self._tabs = QTabWidget(usesScrollButtons=False)
        for title, settings in _titles_by_tab().items():
            form = QFormLayout()
            for name, text in settings.items():
                self.fields[name] = self._make_field(name)
                form.addRow(text, self.fields[name])
            self._tabs.addTab(holder(form), title)
        self.note = plain_label(wrap=True)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel | kinds.Reset)
        self.buttons.accepted.connect(self._accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(kinds.Reset).clicked.connect(lambda: self._fill(_DEFAULTS))
        self.buttons.button(kinds.Reset).setAutoDefault(False)
        presets = row(plain_label("Preset"), self.preset)
        presets.setStretch(1, 1)
        self.setLayout(column(presets, self._tabs, self.note, self.buttons, margin=10))
        self.finished.connect(self.deleteLater)
        self._fill(asdict(protocol) | asdict(clinical))

    def show_clinical_tabs(self) -> None:
        self._tabs.setCurrentIndex(len(SETTING_TITLES))

    def _make_field(self, name: str) -> Field:
        field: Field
        if name in self._choices:
            field = QComboBox()
            for choice, title in self._choices[name].items():
                field.addItem(title, choice)
            field.currentIndexChanged.connect(self._check)
        elif name in CLOCK_SETTINGS:
            field = TimeField(name.replace("_", " "))
            field.timeChanged.connect(self._check)
        else:
            low, high = _RANGES[name]
            if isinstance(_DEFAULTS[name], int):
                field = QSpinBox(minimum=int(low), maximum=int(min(high, 2**31 - 1)))
            else:
                field = QDoubleSpinBox(decimals=2, minimum=low, maximum=high, singleStep=0.01 if high <= 2 else 0.5)
            field.valueChanged.connect(self._check)
        return field

    def _fill(self, values: Mapping[str, Any]) -> None:
        self._filling = True
        for name, value in values.items():
            field = self.fields[name]
            if isinstance(field, QComboBox):
                field.setCurrentIndex(field.findData(value))
            elif isinstance(field, TimeField):
                field.setTime(QTime.fromString(value, "HH:mm"))
            else:
                field.setValue(value)
        self._filling = False
        self._check()

    def _settings(self) -> tuple[Protocol, ClinicalSettings]:
        def value(field: Field) -> Any:
            if isinstance(field, QComboBox):
                return field.currentData()
            return field.time().toString("HH:mm") if isinstance(field, TimeField) else round(field.value(), 2)

        values = {name: value(field) for name, field in self.fields.items()}
        clinical = ClinicalSettings(**{name: values.pop(name) for name in _CLINICAL})
        return Protocol(**values), clinical

    def _check(self) -> None:
        if self._filling:
            return
        preset, usable = _OWN, True
        note = "Reference bands apply only to results made with the same settings as theirs."
        try:
            unseeded = replace(self._settings()[0], seed=Protocol().seed)
            preset = next((name for name, known in PRESETS.items() if known == unseeded), _OWN)
        except ProtocolError as error:
            note, usable = str(error), False
        self.preset.setCurrentText(preset)
        self.note.setText(note)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(usable)

    def _accept(self) -> None:
        self.chosen.emit(*self._settings())
        self.accept()


def _titles_by_tab() -> dict[str, dict[str, str]]:
    clinical = [(name, about["title"]) for name, about in _CLINICAL.items()]
    first_of_qt = list(_CLINICAL).index("qt_lead")
    return SETTING_TITLES | {
        "Rhythm and HRV": dict(clinical[:first_of_qt]),
        "Clinical QT": dict(clinical[first_of_qt:]),
    }
