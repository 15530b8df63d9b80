"""The healing brush in Krita: it takes the drags that the freehand brush would get, and draws them itself."""

from collections.abc import Callable
from typing import Any

from inpaint_core.bridge.brush.brush import CLEAR, HINT, STROKE_COLOR, Brush
from inpaint_core.bridge.brush.strokes import Mark, Point, Stroke
from inpaint_core.bridge.pipe.rasters import Raster
from inpaint_core.bridge.pipe.task import sentence
from inpaint_core.errors import InputError

from .document import KritaDocument, key_of
from .fields import CHECKED_STYLE, Fields, button_of
from .preview import image_of
from .toolkit import QtCore, QtGui, QtWidgets, is_deleted, owned, position_of

DOCKER = "quiltfill-heal-brush-docker"

_Qt, _Type = QtCore.Qt, QtCore.QEvent.Type
_FREEHAND = "KritaShape/KisToolBrush"
_CANVASES = ("KisOpenGLCanvas2", "KisQPainterCanvas")
_PRESSES = {_Type.MouseButtonPress, _Type.MouseButtonDblClick, _Type.TabletPress}
_MOVES = {_Type.MouseMove, _Type.TabletMove}
_RELEASES = {_Type.MouseButtonRelease, _Type.TabletRelease}
_KEYS = {_Type.KeyPress, _Type.KeyRelease}
_OTHERS = {_Type.Shortcut, _Type.ShortcutOverride, _Type.WindowDeactivate, _Type.Show}
_WATCHED = _PRESSES | _MOVES | _RELEASES | _KEYS | _OTHERS
_HISTORY_KEYS = {"edit_undo": QtGui.QKeySequence.StandardKey.Undo, "edit_redo": QtGui.QKeySequence.StandardKey.Redo}
# A press and a release at most this many of the screen's pixels apart are a click.
_CLICK = 3
# With these Krita sizes its brush, picks a colour or turns the canvas, and paints nothing.
_KRITAS_MODIFIERS = _Qt.KeyboardModifier.ShiftModifier | _Qt.KeyboardModifier.ControlModifier


class BrushCanvas(QtCore.QObject):
    """Filters the whole application's events, since a filter on the canvas gets no presses."""

    def __init__(self, application: Any, brush: Brush) -> None:
        super().__init__()
        self.stroke: Stroke | None = None
        self._application = application
        self._brush = brush
        self._document: KritaDocument | None = None
        self._overlay: Any = None
        self._tool_button: Any = None
        self._held_keys: set[int] = set()
        # Presses of Undo and Redo that wait for Krita, which ignores them while it redraws a large image.
        self._presses: list[str] = []
        self._key_repeats = False
        # Where the last stroke ended, by document, and where on the widget a press with Shift was.
        self._ends: dict[str, Point] = {}
        self._shift_press: Any = None

    def may_change(self) -> bool:
        return QtWidgets.QApplication.mouseButtons() == _Qt.MouseButton.NoButton and not self._presses

    def take_over(self, window: Any) -> None:
        self._application.action(_FREEHAND).trigger()
        self._tool_button = window.findChild(QtWidgets.QToolButton, _FREEHAND)
        QtWidgets.QApplication.instance().installEventFilter(self)
        self._brush.switch_on(self._release)
        if docker := window.findChild(QtWidgets.QDockWidget, DOCKER):
            _bring_up(docker, window)

    def poll(self) -> None:
        if not (self._has_canvas() and owned(self._application.views())):
            self._brush.switch_off()
            return
        if not is_deleted(self._overlay):
            self._overlay.refresh()
        if self._presses and (document := self._application.activeDocument()) and document.tryBarrierLock():
            document.unlock()
            self._application.action(self._presses.pop(0)).trigger()

    def again(self) -> None:
        if document := self._open():
            self._brush.again(document)

    def eventFilter(self, target: Any, event: Any) -> bool:
        if (kind := event.type()) not in _WATCHED:
            return False
        if kind == _Type.Show:
            # Krita shows this if adding a layer takes over a second. It would swallow the next strokes and keys.
            if target.metaObject().className() == "KisDelayedSaveDialog" and self._brush.is_healing:
                target.setWindowModality(_Qt.WindowModality.NonModal)
                target.setAttribute(_Qt.WidgetAttribute.WA_DontShowOnScreen)
            return False
        if kind == _Type.ShortcutOverride:
            self._key_repeats = event.isAutoRepeat()
            return False
        if kind == _Type.Shortcut:
            return target.objectName() in _HISTORY_KEYS and self._step(target.objectName())
        if kind == _Type.WindowDeactivate:
            self._held_keys.clear()
            return False
        if kind in _KEYS and not event.isAutoRepeat():
            (self._held_keys.add if kind == _Type.KeyPress else self._held_keys.discard)(event.key())
        if target.metaObject().className() not in _CANVASES or not self._has_canvas():
            return False
        if kind in _KEYS:
            return self._key(event)
        if kind in _MOVES:
            if stroke := self.stroke:
                straight = stroke._replace(points=stroke.points[:1])
                self.stroke = (stroke if self._has_tool() else straight).through(self._point(event))
            return False  # so that Krita's outline follows
        if event.button() != _Qt.MouseButton.LeftButton:
            return self.stroke is not None
        taken = self._finish(event) if kind in _RELEASES else self.stroke is not None or self._begin(target, event)
        if taken:
            event.accept()  # or Qt would send a pen's event again as the mouse's
        return taken

    def _has_tool(self) -> bool:
        return is_deleted(self._tool_button) or self._tool_button.isChecked()

    def _has_canvas(self) -> bool:
        """Whether the brush still has the canvas. A held key, such as V for a line, switches tools only meanwhile."""
        return self._has_tool() or bool(self._held_keys or self.stroke)

    def _key(self, event: Any) -> bool:
        if event.type() != _Type.KeyPress:
            return False
        # These come as plain keys when Krita has no step to take.
        if name := next((name for name, key in _HISTORY_KEYS.items() if event.matches(key)), None):
            return self._step(name)
        enter = event.key() in (_Qt.Key.Key_Return, _Qt.Key.Key_Enter)
        if enter and not event.isAutoRepeat():
            self.again()
        return enter

    def _step(self, name: str) -> bool:
        """Undo first takes back the stroke that is being drawn, and then those that wait."""
        document = self._application.activeDocument()
        if self._key_repeats and self._presses:  # A key that is held must not run ahead of the picture.
            return True
        if name == "edit_undo" and self.stroke:
            self.stroke = None
        elif document and not (name == "edit_undo" and self._brush.take_back(key_of(document))):
            self._presses.append(name)
        return True

    def _begin(self, canvas: Any, event: Any) -> bool:
        canvas.setFocus()  # which also makes its view the active one
        view = self._application.activeWindow().activeView()
        if is_deleted(self._overlay) or self._overlay.parent() is not canvas:
            self._drop_overlay()
            self._overlay = _Overlay(canvas, view, self._brush, lambda: self.stroke)
        self._shift_press = position_of(event) if event.modifiers() == _Qt.KeyboardModifier.ShiftModifier else None
        if self._has_tool() and (_Qt.Key.Key_Space in self._held_keys or event.modifiers() & _KRITAS_MODIFIERS):
            return False
        self._document = self._open()
        if self._document:
            self.stroke = Stroke((self._point(event),), self._radius())
        return True

    def _finish(self, event: Any) -> bool:
        stroke, self.stroke, end = self.stroke, None, self._point(event)
        if stroke and self._document and self._document.is_open():
            self._hand_over(self._document, stroke._replace(points=(*stroke.points, end)))
        elif self._is_shift_click(event) and (document := self._open()) and document.key in self._ends:
            self._hand_over(document, Stroke((self._ends[document.key], end), self._radius(), "wire"))
        return stroke is not None

    def _is_shift_click(self, event: Any) -> bool:
        press, self._shift_press = self._shift_press, None
        return press is not None and (position_of(event) - press).manhattanLength() <= _CLICK

    def _hand_over(self, document: KritaDocument, stroke: Stroke) -> None:
        self._ends[document.key] = stroke.points[-1]
        self._brush.stroke(document, Mark(stroke.mask(document.canvas()), stroke if stroke.tool == "wire" else None))

    def _radius(self) -> float:
        return max(self._application.activeWindow().activeView().brushSize() / 2, 0.75)

    def _point(self, event: Any) -> tuple[float, float]:
        point = _to_widget(self._application.activeWindow().activeView()).inverted()[0].map(position_of(event))
        return point.x(), point.y()

    def _open(self) -> KritaDocument | None:
        try:
            return KritaDocument(self._application)
        except InputError as error:
            self._brush.error = sentence(str(error))
            return None

    def _drop_overlay(self) -> None:
        if not is_deleted(self._overlay):
            self._overlay.deleteLater()
        self._overlay = None

    def _release(self) -> None:
        QtWidgets.QApplication.instance().removeEventFilter(self)
        self._drop_overlay()
        self.stroke, self._held_keys, self._presses = None, set(), []


class _Overlay(QtWidgets.QWidget):
    """Over one canvas: the stroke that is being drawn, and those that wait."""

    def __init__(self, canvas: Any, view: Any, brush: Brush, stroke: Callable[[], Stroke | None]) -> None:
        super().__init__(canvas)
        self._view, self._brush, self._stroke = view, brush, stroke
        self._key = key_of(view.document())
        self._drawn: tuple[Stroke | None, list[Raster], Any] = (None, [], QtGui.QTransform())
        self.setAttribute(_Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def refresh(self) -> None:
        state = self._stroke(), self._brush.waiting(self._key), _to_widget(self._view)
        self.setGeometry(self.parent().rect())
        self.setVisible(bool(state[0] or state[1]))
        if state != self._drawn:
            self._drawn = state
            self.update()

    def paintEvent(self, _event: Any) -> None:
        stroke, waiting, transform = self._drawn
        color = QtGui.QColor(*STROKE_COLOR)
        with QtGui.QPainter(self) as painter:
            painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
            painter.setTransform(transform)
            for mask in waiting:
                image = image_of(mask)
                image.setColorTable([0] * 255 + [color.rgba()])
                painter.drawImage(mask.box.left, mask.box.top, image)
            if stroke:
                ends = _Qt.PenStyle.SolidLine, _Qt.PenCapStyle.RoundCap, _Qt.PenJoinStyle.RoundJoin
                painter.setPen(QtGui.QPen(color, 2 * stroke.radius, *ends))
                # A line of no length is not drawn.
                x, y = stroke.points[0]
                painter.drawPolyline(QtGui.QPolygonF(QtCore.QPointF(*at) for at in [(x - 0.01, y), *stroke.points]))


class BrushPanel(QtWidgets.QWidget):
    """What the docker holds. `switch` is the menu entry's."""

    def __init__(self, application: Any, brush: Brush, again: Callable[[], None], switch: Callable[[], None]) -> None:
        super().__init__()
        self._application, self._brush = application, brush
        self._drawn: Any = None
        self._switch = button_of(brush.action.title, brush.action.summary, switch)
        self._switch.setCheckable(True)
        self._switch.setStyleSheet(CHECKED_STYLE)
        self._again = button_of("", "Enter, on the canvas, does the same.", again)
        self._fields = Fields(brush)
        self._status = QtWidgets.QLabel(objectName="status", wordWrap=True, textFormat=_Qt.TextFormat.PlainText)
        buttons = QtWidgets.QHBoxLayout()
        for button in (self._switch, self._again, button_of(*CLEAR, lambda: brush.clear(self._key()))):
            button.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Fixed)
            buttons.addWidget(button)
        column = QtWidgets.QVBoxLayout(self)
        column.addLayout(buttons)
        column.addWidget(self._fields)
        column.addWidget(self._status)
        column.addStretch()
        self.refresh()

    def refresh(self) -> None:
        brush, key = self._brush, self._key()
        hint = HINT if brush.on else "The brush is off."
        self._switch.setChecked(brush.on)
        if self._drawn != (state := (brush.revision, brush.status(key, hint), brush.again_label(key))):
            self._drawn = state
            self._fields.refresh()
            self._status.setText(state[1])
            self._again.setText(state[2])

    def _key(self) -> str:
        document = self._application.activeDocument() if self._brush.on else None
        return key_of(document) if document else ""


def _bring_up(docker: Any, window: Any) -> None:
    """As a tab beside the brush presets, which it does not use: below them there is no room on a small screen."""
    presets = window.findChild(QtWidgets.QDockWidget, "PresetDocker")
    unplaced = docker.isHidden() and not docker.isFloating() and not window.tabifiedDockWidgets(docker)
    if unplaced and presets and presets.isVisible() and not presets.isFloating():
        window.tabifyDockWidget(presets, docker)
    docker.show()
    # Its tab exists only once the window has been laid out again.
    QtCore.QTimer.singleShot(0, docker.raise_)


def _to_widget(view: Any) -> Any:
    """From the image's pixels, at any zoom, rotation and mirroring."""
    return view.flakeToImageTransform().inverted()[0] * view.flakeToCanvasTransform()
