"""The preview's picture in Qt."""

from typing import Any

from inpaint_core.bridge.dialog.preview import Preview
from inpaint_core.bridge.dialog.views import PREVIEW_SIZE, Sprite
from inpaint_core.bridge.pipe.rasters import Raster
from inpaint_core.region import Box

from .toolkit import QtCore, QtGui, QtWidgets, position_of

_Qt = QtCore.Qt
_Modifier = _Qt.KeyboardModifier
_BACKGROUND = 0x2A2A2A
_WHEEL_NOTCH = 120


class PreviewWidget(QtWidgets.QWidget):
    def __init__(self, preview: Preview) -> None:
        super().__init__()
        self._preview = preview
        self._pictures = QtGui.QPixmap()
        self._drawn: tuple[Any, Any] = (None, None)
        self.setObjectName("preview")
        self.setMinimumSize(*PREVIEW_SIZE)
        self.setMouseTracking(True)
        self.setFocusPolicy(_Qt.FocusPolicy.StrongFocus)

    def refresh(self) -> None:
        preview = self._preview
        pictures, marks = (preview.sprites(), preview.view.size), preview.overlay_state()
        if pictures != self._drawn[0]:
            self._pictures = _composed(*pictures)
        if (pictures, marks) != self._drawn:
            self._drawn = pictures, marks
            self.update()

    def paintEvent(self, _event: Any) -> None:
        overlay = self._preview.overlay()
        with QtGui.QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._pictures)
            painter.drawImage(0, 0, image_of(overlay))

    def resizeEvent(self, _event: Any) -> None:
        self._preview.resize((self.width(), self.height()))

    def mousePressEvent(self, event: Any) -> None:
        control = bool(event.modifiers() & _Modifier.ControlModifier)
        self._preview.press(_point(event), event.button() == _Qt.MouseButton.LeftButton, control)

    def mouseMoveEvent(self, event: Any) -> None:
        self.setFocus()
        self._preview.move(_point(event))

    def mouseReleaseEvent(self, _event: Any) -> None:
        self._preview.release()

    def leaveEvent(self, _event: Any) -> None:
        self._preview.move(None)

    def wheelEvent(self, event: Any) -> None:
        self._preview.zoom(event.angleDelta().y() / _WHEEL_NOTCH, _point(event))

    def keyPressEvent(self, event: Any) -> None:
        self._key(event, True)

    def keyReleaseEvent(self, event: Any) -> None:
        if not event.isAutoRepeat():
            self._key(event, False)

    def focusOutEvent(self, _event: Any) -> None:
        self._preview.lose_focus()

    def event(self, event: Any) -> bool:
        # Our keys come before Krita's shortcuts: Ctrl+Z here must not undo on the canvas.
        if event.type() == QtCore.QEvent.Type.ShortcutOverride and not event.modifiers() & _Modifier.AltModifier:
            event.accept()
            return True
        return super().event(event)

    def _key(self, event: Any, down: bool) -> None:
        held = (bool(event.modifiers() & key) for key in (_Modifier.ControlModifier, _Modifier.ShiftModifier))
        is_plain = event.key() < 128 and not event.modifiers() & _Modifier.AltModifier
        event.setAccepted(is_plain and self._preview.key(chr(event.key()).lower(), down, *held))


def image_of(raster: Raster) -> Any:
    """It shares the raster's bytes, which must outlive it."""
    width, height = raster.box.width, raster.box.height
    kind = QtGui.QImage.Format.Format_RGBA8888 if raster.channels == 4 else QtGui.QImage.Format.Format_Indexed8
    return QtGui.QImage(raster.data, width, height, width * raster.channels, kind)


def _composed(sprites: list[Sprite], size: tuple[int, int]) -> Any:
    screen = QtGui.QPixmap(*size)
    screen.fill(QtGui.QColor(_BACKGROUND))
    squares = QtGui.QImage(b"\xff\xcc\0\0\xcc\xff\0\0", 2, 2, QtGui.QImage.Format.Format_Grayscale8).scaled(16, 16)
    with QtGui.QPainter(screen) as painter:
        for pixels, part, place, chequered in sprites:
            if chequered:
                painter.fillRect(_rect(place), QtGui.QBrush(squares))
            modes = _Qt.TransformationMode
            mode = modes.SmoothTransformation if place.width < part.width else modes.FastTransformation
            seen = image_of(pixels).copy(_rect(part)).scaled(place.width, place.height, transformMode=mode)
            painter.drawImage(place.left, place.top, seen)
    return screen


def _rect(box: Box) -> Any:
    return QtCore.QRect(box.left, box.top, box.width, box.height)


def _point(event: Any) -> tuple[float, float]:
    return position_of(event).x(), position_of(event).y()
