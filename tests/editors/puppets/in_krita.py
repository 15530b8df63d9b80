"""Runs inside Krita, as a plug-in: builds documents and reports on them. It shares no code with Quiltfill's."""

import faulthandler
import gc
import os
import sys

from krita import Krita, Selection
from PyQt5.QtCore import QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from PyQt5.QtGui import QImage, QTabletEvent
from PyQt5.QtWidgets import QAbstractButton, QApplication, QMdiArea, QMessageBox

from .remote import answer

DEPTHS = {"uint8": "U8", "uint16": "U16", "float16": "F16", "float32": "F32"}
MODELS = {"rgb": "RGBA", "grey": "GRAYA", "cmyk": "CMYKA", "lab": "LABA"}
app = Krita.instance()
document = None


def new(width, height, depth, model="rgb", linear=False, wide_gamut=False):
    global document
    profile = f"{'Rec2020' if wide_gamut else 'sRGB'}-elle-V{4 if wide_gamut else 2}-"
    profile += "g10.icc" if linear or wide_gamut else "srgbtrc.icc"
    space = MODELS[model], DEPTHS[depth], profile if model == "rgb" else ""
    document = app.createDocument(width, height, "Photo", *space, 72.0)
    document.topLevelNodes()[0].setName("unused")
    app.activeWindow().addView(document)
    _settle()


def close_all():
    """Those that have a window, and as a user would: a script's `close` can crash a Krita that is busy."""
    if app.activeWindow().views():
        # Krita's layer list redraws changed layers after a delay, and crashes if their image has gone by then.
        _settle(700)
    for view in app.activeWindow().views():
        view.document().waitForDone()
        view.document().setModified(False)
    app.action("file_close_all").trigger()


def add_layer(name, data, x, y, width, height, has_alpha, group=None):
    layer = document.createNode(name, "paintlayer")
    layer.setPixelData(data, x, y, width, height)
    (_node(group) if group else document.rootNode()).addChildNode(layer, None)
    if unused := _node("unused"):
        _settle()  # or Krita would turn to the new layer before its lists know of it
        unused.remove()
    _settle()


def add_group(name):
    document.rootNode().addChildNode(document.createGroupLayer(name), None)
    _settle()


def activate(name):
    document.setActiveNode(_node(name))
    _settle()


def activate_mask(name):
    """Krita makes what was added last active."""
    _node(name).addChildNode(document.createTransparencyMask("mask"), None)
    _settle()


def crop():
    document.crop(20, 20, 200, 200)
    _settle()


def convert_layer(name, depth):
    _node(name).setColorSpace("RGBA", DEPTHS[depth], document.colorProfile())
    _settle()


def layer_depth(name):
    return _node(name).colorDepth()


def select(data):
    shape = Selection()
    shape.setPixelData(data, 0, 0, *size())
    document.setSelection(shape)
    _settle()


def selection():
    shape = document.selection()
    return bytes(shape.pixelData(0, 0, *size())) if shape else bytes(document.width() * document.height())


def size():
    return document.width(), document.height()


def tree(group=None):
    layers = [node for node in (group or document.rootNode()).childNodes()[::-1] if node.type().endswith("layer")]
    return [(node.name(), tree(node)) if node.type() == "grouplayer" else node.name() for node in layers]


def retouchings():
    """How many heals the brush has added."""
    return sum(len(node.childNodes()) for node in document.topLevelNodes() if node.type() == "grouplayer")


def has_healed(count):
    """Whether the brush's heal of this number is there, and drawn. Listing the layers would use up Krita's memory."""
    if found := _node(f"Heal {count}") is not None:
        document.waitForDone()
    return found


def active():
    return (node := document.activeNode()) and node.name()


def composite(only=None):
    _settle()
    return bytes((_node(only) if only else document).pixelData(0, 0, *size()))


def image_count():
    return len(app.documents())


def turn_to_newest_image():
    global document
    document = app.activeDocument()


def turn_to(index):
    """Show one of the open images, counted from the first that was opened."""
    global document
    tabs = app.activeWindow().qwindow().findChild(QMdiArea)
    tabs.setActiveSubWindow(tabs.subWindowList()[index])
    _settle(200)
    document = app.activeDocument()


def image_name():
    return document.name()


def color_format():
    return document.colorModel(), document.colorDepth(), document.colorProfile()


def pattern():
    """The name, size, channels and pixels of one that comes with Krita."""
    name, resource = min(app.resources("pattern").items())
    picture = resource.image().convertToFormat(QImage.Format_RGBA8888)
    return name, (picture.height(), picture.width(), 4), picture.constBits().asstring(picture.sizeInBytes())


def trigger(name):
    _collect_garbage()
    QTimer.singleShot(0, app.action(name).trigger)


def undo():
    """Krita ignores Undo while it redraws or makes thumbnails. Only the brush promises that each key press counts."""
    document.waitForDone()
    app.action("edit_undo").trigger()


def window_id():
    return int(app.activeWindow().qwindow().winId())


def take_keyboard():
    """Qt loses track of the focus if a message is dismissed before the window manager has shown it."""
    _collect_garbage()
    window = app.activeWindow().qwindow()
    if QApplication.activeModalWidget() is None and not window.isActiveWindow():
        QApplication.setActiveWindow(window)
    return window.isActiveWindow()


def menu():
    tools = next(
        item.menu() for item in app.activeWindow().qwindow().menuBar().actions() if item.objectName() == "tools"
    )
    return [entry.text() for item in tools.actions() if item.text() == "Quiltfill" for entry in item.menu().actions()]


def read_message(dismiss=False):
    for box in QApplication.topLevelWidgets():
        if isinstance(box, QMessageBox) and box.isVisible():
            if dismiss:
                box.reject()
            return box.text()
    return None


def brush_size(size=None):
    view = app.activeWindow().activeView()
    return view.setBrushSize(size) if size else view.brushSize()


def turn_view(zoom, rotation, mirrored):
    canvas = app.activeWindow().activeView().canvas()
    canvas.setZoomLevel(zoom)
    canvas.setRotation(rotation)
    canvas.setMirror(mirrored)
    _settle(200)


def pen(*points):
    """A tablet's stroke through points of the screen. A virtual screen has no tablet, so Qt's events are made here."""
    canvas = QApplication.widgetAt(QPointF(*points[0]).toPoint())
    kinds = [QEvent.TabletPress, *[QEvent.TabletMove] * (len(points) - 1), QEvent.TabletRelease]
    for kind, point in zip(kinds, (*points, points[-1]), strict=True):
        at, pressed = QPointF(*point), kind != QEvent.TabletRelease
        local = at - QPointF(canvas.mapToGlobal(QPoint()))
        pose = QTabletEvent.Stylus, QTabletEvent.Pen, 0.7 * pressed, 0, 0, 0, 0, 0, Qt.NoModifier, 1
        buttons = Qt.NoButton if kind == QEvent.TabletMove else Qt.LeftButton, Qt.LeftButton if pressed else Qt.NoButton
        QApplication.sendEvent(canvas, QTabletEvent(kind, local, at, *pose, *buttons))
        _settle(10)


def docker_button(text):
    """Whether the brush's button with this text is down, and where it is on the screen."""
    (docker,) = (docker for docker in app.dockers() if docker.windowTitle() == "Heal Brush")
    (button,) = (one for one in docker.findChildren(QAbstractButton) if one.text() == text)
    middle = button.mapToGlobal(QPoint(10, button.height() // 2))
    return button.isChecked(), (middle.x(), middle.y())


def _collect_garbage():
    """Before each menu entry and key, so that a wrapper which Quiltfill fails to hold is gone by then."""
    if "COLLECT_GARBAGE" in os.environ:
        gc.collect()


def _node(name):
    return document.nodeByName(name)


def _settle(milliseconds=30):
    """Krita finishes many things only when its event loop turns."""
    for other in app.documents():
        other.waitForDone()
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def _poll():
    if app.activeWindow():
        answer(os.environ["PUPPET_FOLDER"], vars(sys.modules[__name__]))
    QTimer.singleShot(10, _poll)


faulthandler.enable(2)  # a crash then shows whether Python was running
QTimer.singleShot(0, _poll)
