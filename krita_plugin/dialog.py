"""An operation's dialog in Qt. What it shows and does is `bridge.session.Session`'s."""

from __future__ import annotations

from typing import Any

from inpaint_core.bridge.actions import VARIATIONS, widget_kind
from inpaint_core.bridge.messages import Raster
from inpaint_core.bridge.session import CONTROLS, Session
from inpaint_core.bridge.views import PREVIEW_SIZE, THUMBNAIL_SIZE

from .fields import WIDGETS
from .toolkit import QtCore, QtGui, QtWidgets

BAR_STEPS = 1000

_Qt = QtCore.Qt
_Button = QtWidgets.QDialogButtonBox.StandardButton
_GAP = 12


class Dialog(QtWidgets.QDialog):
    """Not modal, so that the user can paint a guide or change the selection, and then reroll."""

    def __init__(self, session: Session, parent: Any) -> None:
        super().__init__(parent)
        self._session = session
        self._drawn = -1
        self._rows: list[tuple[Any, ...]] = []
        self.setWindowTitle(session.title)
        buttons = QtWidgets.QDialogButtonBox(_Button.Reset | _Button.Ok | _Button.Cancel)
        buttons.accepted.connect(session.accept)
        buttons.rejected.connect(self.reject)
        buttons.button(_Button.Reset).setText("&Reset")
        buttons.button(_Button.Reset).clicked.connect(lambda: session.reset())
        self.rejected.connect(session.cancel)
        layout = QtWidgets.QGridLayout(self)
        layout.setHorizontalSpacing(_GAP + 6)
        layout.setSizeConstraint(QtWidgets.QLayout.SizeConstraint.SetFixedSize)
        layout.addLayout(self._preview_column(), 0, 0)
        layout.addLayout(self._options_column(), 0, 1)
        layout.addWidget(buttons, 1, 0, 1, 2)
        buttons.button(_Button.Ok).setDefault(True)
        buttons.button(_Button.Ok).setFocus()

    def refresh(self) -> None:
        session = self._session
        self._bar.setValue(round(session.fraction * BAR_STEPS) if session.working else 0)
        if self._drawn == session.revision:
            return
        self._drawn = session.revision
        for field, label, widget, show in self._rows:
            show(session.values[field.name])
            for part in (label, widget):
                part.setVisible(session.shows(field))
        self._live.setChecked(session.previewing)
        self._original.setChecked(session.comparing)
        if session.picture:
            self._picture.setPixmap(_pixmap(session.picture))
        else:
            self._picture.setText(session.notice)
        for index, button in enumerate(self._thumbnails):
            thumbnail = session.thumbnail(index)
            button.setVisible(index < session.slots)
            button.setEnabled(thumbnail is not None)
            button.setIcon(QtGui.QIcon(_pixmap(thumbnail)) if thumbnail else QtGui.QIcon())
        self._thumbnails[session.chosen].setChecked(True)

    def _preview_column(self) -> Any:
        session = self._session
        self._picture = QtWidgets.QLabel(alignment=_Qt.AlignmentFlag.AlignCenter, wordWrap=True)
        self._picture.setTextFormat(_Qt.TextFormat.PlainText)
        self._picture.setFrameShape(QtWidgets.QFrame.Shape.StyledPanel)
        self._picture.setFixedSize(PREVIEW_SIZE[0] + 2, PREVIEW_SIZE[1] + 2)
        self._bar = QtWidgets.QProgressBar(maximum=BAR_STEPS, textVisible=False)
        self._bar.setFixedHeight(6)

        strip = QtWidgets.QHBoxLayout()
        self._thumbnails: list[Any] = []
        for index in range(int(VARIATIONS.maximum)):
            button = QtWidgets.QToolButton(checkable=True, autoExclusive=True, toolTip=f"Variation {index + 1}")
            button.setIconSize(QtCore.QSize(*THUMBNAIL_SIZE))
            button.setStyleSheet("QToolButton:checked { border: 3px solid palette(highlight); border-radius: 2px }")
            button.setFixedSize(THUMBNAIL_SIZE[0] + _GAP, THUMBNAIL_SIZE[1] + _GAP)
            button.clicked.connect(lambda _=False, index=index: session.choose(index))
            self._thumbnails.append(button)
            strip.addWidget(button)
        strip.addStretch()

        self._live, self._original = (_control(QtWidgets.QCheckBox, name) for name in ("preview", "compare"))
        self._live.toggled.connect(session.preview)
        self._original.toggled.connect(session.compare)
        reroll = _control(QtWidgets.QPushButton, "reroll")
        reroll.setAutoDefault(False)
        reroll.clicked.connect(lambda: session.reroll())
        controls = QtWidgets.QHBoxLayout()
        controls.addWidget(self._live)
        controls.addWidget(self._original)
        controls.addStretch()
        controls.addWidget(reroll)

        column = QtWidgets.QVBoxLayout()
        column.addWidget(self._picture)
        column.addWidget(self._bar)
        column.addLayout(strip)
        column.addLayout(controls)
        column.addStretch()
        return column

    def _options_column(self) -> Any:
        action = self._session.action
        simple, advanced = QtWidgets.QWidget(), QtWidgets.QWidget()
        label_width = max(self.fontMetrics().horizontalAdvance(f"{field.label}: ") for field in action.fields)
        for panel in (simple, advanced):
            grid = QtWidgets.QGridLayout(panel)
            grid.setContentsMargins(0, 0, 0, 0)
            grid.setColumnMinimumWidth(0, label_width)
            grid.setColumnMinimumWidth(1, 210)
        captions = self._session.captions()
        for row, field in enumerate(action.fields):
            widget, show = WIDGETS[widget_kind(field)](field, self._session)
            widget.setObjectName(field.name)
            widget.setToolTip(field.help)
            label = QtWidgets.QLabel("" if field.kind == "bool" else captions[field.name])
            label.setBuddy(widget)
            grid = (advanced if field.advanced else simple).layout()
            grid.addWidget(label, row, 0, _Qt.AlignmentFlag.AlignRight)
            grid.addWidget(widget, row, 1)
            self._rows.append((field, label, widget, show))

        fold = QtWidgets.QToolButton(text="&Advanced", checkable=True, autoRaise=True)
        fold.setToolButtonStyle(_Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        fold.setStyleSheet("QToolButton { border: none }")

        def unfold(shown: bool) -> None:
            fold.setArrowType(_Qt.ArrowType.DownArrow if shown else _Qt.ArrowType.RightArrow)
            advanced.setVisible(shown)

        fold.toggled.connect(unfold)
        unfold(False)
        column = QtWidgets.QVBoxLayout()
        column.setSpacing(_GAP)
        for part in (QtWidgets.QLabel(action.summary, wordWrap=True), simple, fold, advanced):
            column.addWidget(part)
        column.addStretch()
        return column


def _control(kind: Any, name: str) -> Any:
    label, tip = CONTROLS[name]
    return kind(label, toolTip=tip)


def _pixmap(raster: Raster) -> Any:
    """Over a chequerboard, as Krita shows transparency."""
    width, height = raster.box.width, raster.box.height
    squares = QtGui.QImage(b"\xff\xcc\0\0\xcc\xff\0\0", 2, 2, QtGui.QImage.Format.Format_Grayscale8).scaled(16, 16)
    pixmap = QtGui.QPixmap(width, height)
    painter = QtGui.QPainter(pixmap)
    painter.fillRect(pixmap.rect(), QtGui.QBrush(squares))
    painter.drawImage(0, 0, QtGui.QImage(raster.data, width, height, QtGui.QImage.Format.Format_RGBA8888))
    painter.end()
    return pixmap
