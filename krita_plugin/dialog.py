"""An operation's dialog in Qt. What it shows and does is `bridge`'s `Session` and `Preview`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from inpaint_core.bridge.actions import VARIATIONS
from inpaint_core.bridge.dialog.preview import BRUSH_SIZES, COLOR_TIP, REROLL, SIZE_TIP, Preview
from inpaint_core.bridge.dialog.session import Session
from inpaint_core.bridge.dialog.views import THUMBNAIL_SIZE

from .fields import CHECKED_STYLE, Fields, button_of
from .preview import PreviewWidget, image_of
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
        self._preview = Preview(session)
        self._picture = PreviewWidget(self._preview)
        self._drawn: Any = None
        # Each brings some widgets up to date.
        self._updates: list[Callable[[], object]] = []
        self.setWindowTitle(session.title)
        buttons = QtWidgets.QDialogButtonBox(_Button.Reset | _Button.Ok | _Button.Cancel)
        buttons.accepted.connect(session.accept)
        buttons.rejected.connect(self.reject)
        # Krita would hand these access keys to other widgets.
        for button, text in ((_Button.Reset, "&Reset"), (_Button.Ok, "&OK"), (_Button.Cancel, "&Cancel")):
            buttons.button(button).setText(text)
        buttons.button(_Button.Reset).clicked.connect(lambda: session.reset())
        self.rejected.connect(session.cancel)
        self._ok = buttons.button(_Button.Ok)
        self._bar = QtWidgets.QProgressBar(maximum=BAR_STEPS, textVisible=False)
        self._bar.setFixedHeight(6)
        self._notice = QtWidgets.QLabel(objectName="notice", wordWrap=True, textFormat=_Qt.TextFormat.PlainText)
        left = QtWidgets.QVBoxLayout()
        left.addLayout(self._tools())
        left.addWidget(self._picture, 1)
        left.addWidget(self._bar)
        left.addLayout(self._controls())
        left.addLayout(self._strip())
        left.addWidget(self._notice)
        layout = QtWidgets.QGridLayout(self)
        layout.setHorizontalSpacing(_GAP + 6)
        layout.setColumnStretch(0, 1)
        layout.addLayout(left, 0, 0)
        layout.addWidget(self._options(), 0, 1)
        layout.addWidget(buttons, 1, 0, 1, 2)
        self._ok.setDefault(True)
        self._picture.setFocus()

    def refresh(self) -> None:
        session = self._session
        self._bar.setValue(round(session.fraction * BAR_STEPS) if session.working else 0)
        self._picture.refresh()
        if self._drawn != (state := (session.revision, self._preview.revision)):
            self._drawn = state
            self._notice.setText(session.notice or " ")
            self._ok.setEnabled(not session.error)
            for update in self._updates:
                update()

    def _tools(self) -> Any:
        preview, row = self._preview, QtWidgets.QHBoxLayout()
        if len(preview.tools) == 1:
            return row
        row.setSpacing(2)
        group, tools = QtWidgets.QButtonGroup(self), {}
        for name, tool in preview.tools.items():
            button = tools[name] = button_of(tool.label, tool.help, partial(preview.set, "tool", name))
            button.setCheckable(True)
            button.setStyleSheet(CHECKED_STYLE)
            group.addButton(button)
            row.addWidget(button)
        self._updates.append(lambda: tools[preview.tool].setChecked(True))
        if "color" in preview.tools:
            color = button_of("", COLOR_TIP, self._ask_color)
            self._updates.append(lambda: color.setStyleSheet(f"QToolButton {{ background: rgb{preview.color} }}"))
            row.addWidget(color)
        size = QtWidgets.QSpinBox(minimum=BRUSH_SIZES[0], maximum=BRUSH_SIZES[1], suffix=" px", toolTip=SIZE_TIP)
        size.valueChanged.connect(partial(preview.set, "size"))
        self._updates.append(lambda: size.value() == preview.size or size.setValue(preview.size))
        row.addStretch()
        row.addWidget(QtWidgets.QLabel(" Size: "))
        row.addWidget(size)
        return row

    def _ask_color(self) -> None:
        if (color := QtWidgets.QColorDialog.getColor(QtGui.QColor(*self._preview.color), self)).isValid():
            self._preview.set("color", color.getRgb()[:3])

    def _controls(self) -> Any:
        preview, row = self._preview, QtWidgets.QHBoxLayout()
        ticks = {name: QtWidgets.QCheckBox(label, toolTip=tip) for name, (label, tip) in preview.ticks.items()}
        for name, tick in ticks.items():
            tick.toggled.connect(partial(preview.tick, name))
            row.addWidget(tick)
        self._updates.append(lambda: [tick.setChecked(preview.is_ticked(name)) for name, tick in ticks.items()])
        row.addStretch()
        for control in preview.buttons():
            row.addWidget(button_of(*control))
        return row

    def _strip(self) -> Any:
        session, preview, row = self._session, self._preview, QtWidgets.QHBoxLayout()
        row.setSpacing(2)
        earlier = button_of("‹", "The variation before", lambda: preview.choose(session.chosen - 1))
        later = button_of("›", "The next variation", lambda: preview.choose(session.chosen + 1))

        def choose(place: int) -> None:
            preview.choose(session.strip[place])
            self._drawn = None

        thumbnails = [button_of("", "", partial(choose, place)) for place in range(int(VARIATIONS.maximum))]
        for button in thumbnails:
            button.setCheckable(True)
            button.setIconSize(QtCore.QSize(*THUMBNAIL_SIZE))
            button.setStyleSheet("QToolButton:checked { border: 3px solid palette(highlight); border-radius: 2px }")
            button.setFixedSize(THUMBNAIL_SIZE[0] + 8, THUMBNAIL_SIZE[1] + 8)
        for button in (earlier, *thumbnails, later):
            row.addWidget(button)
        row.addStretch()
        row.addWidget(button_of(*REROLL, preview.reroll))

        def update() -> None:
            for button in (earlier, later):
                button.setVisible(session.slots > len(thumbnails))
            for index, button in enumerate(thumbnails, session.strip.start):
                thumbnail = session.thumbnail(index)
                button.setVisible(index in session.strip)
                button.setEnabled(thumbnail is not None)
                button.setChecked(index == session.chosen)
                button.setToolTip(f"Variation {index + 1}")
                picture = QtGui.QPixmap.fromImage(image_of(thumbnail).copy()) if thumbnail else QtGui.QPixmap()
                button.setIcon(QtGui.QIcon(picture))

        self._updates.append(update)
        return row

    def _options(self) -> Any:
        session = self._session
        simple, advanced = (Fields(session, folded) for folded in (False, True))
        self._updates += [simple.refresh, advanced.refresh]
        fold = QtWidgets.QToolButton(text="&Advanced", checkable=True, autoRaise=True)
        fold.setToolButtonStyle(_Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        fold.setStyleSheet("QToolButton { border: none }")

        def unfold(shown: bool) -> None:
            fold.setArrowType(_Qt.ArrowType.DownArrow if shown else _Qt.ArrowType.RightArrow)
            advanced.setVisible(shown)

        fold.toggled.connect(unfold)
        unfold(False)
        panel = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(panel)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(_GAP)
        for part in (QtWidgets.QLabel(session.action.summary, wordWrap=True), simple, fold, advanced):
            column.addWidget(part)
        column.addStretch()
        scroller = QtWidgets.QScrollArea(widgetResizable=True, frameShape=QtWidgets.QFrame.Shape.NoFrame)
        scroller.setWidget(panel)
        scroller.setFixedWidth(self.fontMetrics().averageCharWidth() * 50)
        return scroller
