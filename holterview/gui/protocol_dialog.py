"""Editing the protocol, with the papers' settings as presets."""

from dataclasses import replace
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

from holterview.errors import ProtocolError
from holterview.gui.controls import column, holder, named, row
from holterview.gui.messages import plain_label
from holterview.gui.time_field import TimeField
from holterview.protocol import CHOICES, CLOCK_SETTINGS, PRESETS, RANGES, Protocol
from holterview.wording import SETTING_TITLES

_OWN = "Own settings"
_CHOICE_TITLES = {
    "threshold": "Slope threshold (as published)",
    "template": "Template shift (less noise)",
    "position": "Mean pole position",
    "modulus": "Mean pole modulus",
}
Field = QComboBox | TimeField | QSpinBox | QDoubleSpinBox


class ProtocolDialog(QDialog):
    chosen = Signal(object)

    def __init__(self, protocol: Protocol, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Protocol")
        self.fields: dict[str, Field] = {}
        self._filling = False
        self.preset = named(QComboBox(), "Preset")
        self.preset.addItems([*PRESETS, _OWN])
        self.preset.textActivated.connect(lambda name: self._fill(PRESETS[name]) if name in PRESETS else None)
        tabs = QTabWidget(usesScrollButtons=False)
        for title, settings in SETTING_TITLES.items():
            form = QFormLayout()
            for name, text in settings.items():
                self.fields[name] = self._make_field(name)
                form.addRow(text, self.fields[name])
            tabs.addTab(holder(form), title)
        self.note = plain_label(wrap=True)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel | kinds.Reset)
        self.buttons.accepted.connect(self._accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(kinds.Reset).clicked.connect(lambda: self._fill(Protocol()))
        self.buttons.button(kinds.Reset).setAutoDefault(False)
        presets = row(plain_label("Preset"), self.preset)
        presets.setStretch(1, 1)
        self.setLayout(column(presets, tabs, self.note, self.buttons, margin=10))
        self.finished.connect(self.deleteLater)
        self._fill(protocol)

    def _make_field(self, name: str) -> Field:
        field: Field
        if name in CHOICES:
            field = QComboBox()
            for choice in CHOICES[name]:
                field.addItem(_CHOICE_TITLES[choice], choice)
            field.currentIndexChanged.connect(self._check)
        elif name in CLOCK_SETTINGS:
            field = TimeField(name.replace("_", " "))
            field.timeChanged.connect(self._check)
        else:
            low, high = RANGES[name]
            whole = isinstance(getattr(Protocol(), name), int)
            if whole:
                field = QSpinBox(minimum=int(low), maximum=int(min(high, 2**31 - 1)))
            else:
                field = QDoubleSpinBox(decimals=2, minimum=low, maximum=high, singleStep=0.01 if high <= 2 else 0.5)
            field.valueChanged.connect(self._check)
        return field

    def _fill(self, protocol: Protocol) -> None:
        self._filling = True
        for name, field in self.fields.items():
            value = getattr(protocol, name)
            if isinstance(field, QComboBox):
                field.setCurrentIndex(field.findData(value))
            elif isinstance(field, TimeField):
                field.setTime(QTime.fromString(value, "HH:mm"))
            else:
                field.setValue(value)
        self._filling = False
        self._check()

    def _protocol(self) -> Protocol:
        def value(field: Field) -> Any:
            if isinstance(field, QComboBox):
                return field.currentData()
            return field.time().toString("HH:mm") if isinstance(field, TimeField) else round(field.value(), 2)

        return Protocol(**{name: value(field) for name, field in self.fields.items()})

    def _check(self) -> None:
        if self._filling:
            return
        preset, usable = _OWN, True
        note = "Reference bands apply only to results made with the same settings as theirs."
        try:
            unseeded = replace(self._protocol(), seed=Protocol().seed)
            preset = next((name for name, known in PRESETS.items() if known == unseeded), _OWN)
        except ProtocolError as error:
            note, usable = str(error), False
        self.preset.setCurrentText(preset)
        self.note.setText(note)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(usable)

    def _accept(self) -> None:
        self.chosen.emit(self._protocol())
        self.accept()
