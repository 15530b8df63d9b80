"""A Krita document behind the verbs of `bridge.document.Document`."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import krita

from inpaint_core.bridge.document import CHANGED, CLOSED, DELETED, Layer, NewLayer
from inpaint_core.bridge.pipe.rasters import DEPTH_BYTES, Raster
from inpaint_core.bridge.stack import RETOUCH
from inpaint_core.errors import InputError
from inpaint_core.region import Box

from .toolkit import QtCore, QtGui, owned

_DEPTHS = {"U8": "uint8", "U16": "uint16", "F16": "float16", "F32": "float32"}
_CHANNELS = {"GRAYA": 2, "CMYKA": 5}
_WITH_PIXELS = ("paintlayer", "grouplayer", "vectorlayer", "filelayer", "clonelayer", "filllayer")

_TILE = 64
# Repeated, this byte is a number above zero at every depth.
_FILLER = b"\x3c"
_LINGER_MILLISECONDS = 1500
_lingering: list[Any] = []


class _Space(NamedTuple):
    model: str
    depth: str
    profile: str

    @classmethod
    def of(cls, node_or_document: Any) -> _Space:
        return cls(node_or_document.colorModel(), node_or_document.colorDepth(), node_or_document.colorProfile())

    def raster(self, box: Box, data: Any) -> Raster:
        return Raster(box, _CHANNELS.get(self.model, 4), _DEPTHS[self.depth], bytes(data))


_SRGB = _Space("RGBA", "U8", "sRGB-elle-V2-srgbtrc.icc")


class KritaDocument:
    """Works in the active layer's colour space, which may differ from the image's."""

    def __init__(self, application: Any) -> None:
        self._application = application
        self._document = application.activeDocument()
        if self._document is None:
            raise InputError("open an image first")
        node = self._document.activeNode()
        if node is None or node.parentNode() is None:
            # For a moment after an undo, Krita gives no layer, or the one that has gone.
            node = self._document.nodeByName(RETOUCH)
        elif _is_retouching(node.parentNode()):
            node = node.parentNode()
        if node is None or node.type() not in _WITH_PIXELS:
            raise InputError("the active layer has no pixels of its own; make a paint layer active")
        self.key, self.path = key_of(self._document), self._document.fileName()
        self.active = _key(node)
        self._space = _Space.of(node)
        self.bgr = self._space.model == "RGBA" and self._space.depth in ("U8", "U16")
        self._state = self._current_state()

    def is_open(self) -> bool:
        return self._document in owned(self._application.documents())

    def check(self) -> None:
        if not self.is_open():
            raise InputError(CLOSED)
        self._document.waitForDone()
        if self._current_state() != self._state:
            raise InputError(CHANGED)

    def canvas(self) -> Box:
        return _canvas(self._document)

    def layers(self) -> list[Layer]:
        return [
            Layer(_key(node), node.name(), parent, node.visible()) for node, parent in _walk(self._document.rootNode())
        ]

    def bounds(self, layer: str) -> Box:
        bounds = self._node(layer).bounds()
        return Box(0, 0, bounds.width(), bounds.height()).moved(bounds.x(), bounds.y())

    def frame(self, layer: str) -> Box:
        return self.canvas()

    def is_plain(self, layer: str) -> bool:
        node = self._node(layer)
        painted = node.type() == "paintlayer" and not (owned(node.childNodes()) or node.animated())
        return (painted or _is_retouching(node)) and node.opacity() == 255 and not node.locked()

    def choices(self, kind: str) -> dict[str, str]:
        if kind == "pattern":
            return {name: name for name in sorted(self._application.resources("pattern"), key=str.lower)}
        others = (other for other in owned(self._application.documents()) if other not in (self._document, *_lingering))
        return {key_of(other): Path(other.fileName()).name or other.name() or "Unnamed" for other in others}

    def read_layer(self, layer: str, box: Box) -> Raster:
        node = self._node(layer)
        read = node.pixelData if node.type() == "paintlayer" else node.projectionPixelData
        space = _Space.of(node)
        return self._converted(space.raster(box, read(*_rectangle(box))), space, self._space)

    def read_visible(self, box: Box, hidden: Collection[str]) -> Raster:
        if not hidden:
            return self._read_composite(self._document, box)
        # A copy shares its pixels, and leaves the undo history alone.
        with _temporary(self._document.clone()) as copy:
            for layer, (node, _) in zip(self.layers(), _walk(copy.rootNode()), strict=True):
                if layer.key in hidden:
                    node.setVisible(False)
            copy.resizeImage(*_rectangle(box))
            copy.refreshProjection()
            return self._read_composite(copy, _canvas(copy))._replace(box=box)

    def read_selection(self) -> Raster | None:
        selection = self._document.selection()
        if selection is None:
            return None
        box = Box(0, 0, selection.width(), selection.height()).moved(selection.x(), selection.y())
        box = box.clipped(self.canvas())
        return Raster(box, 1, "uint8", bytes(selection.pixelData(*_rectangle(box)))) if box.area else None

    def read_picture(self, kind: str, key: str) -> Raster:
        if kind == "pattern":
            return self._read_pattern(key)
        if kind == "image":
            for other in owned(self._application.documents()):
                if key_of(other) == key:
                    return self._read_composite(other, _canvas(other))
            raise InputError("the image that was chosen has been closed; choose another")
        with _temporary(self._open(key)) as opened:
            return self._read_composite(opened, _canvas(opened))

    def reserve_step(self, above: str) -> None:
        """Krita's brush sees the undo key itself."""

    def add_layers(self, layers: Sequence[NewLayer], canvas: Box, hide: Collection[str]) -> str:
        made = [
            self._new_layer(new.name, new.pixels._replace(box=new.pixels.box.relative_to(canvas))) for new in layers
        ]
        if canvas != self.canvas():
            self._document.resizeImage(*_rectangle(canvas))
        keys = [self._attach(layer, new) for layer, new in zip(made, layers, strict=True)]
        for key in hide:
            self._node(key).setVisible(False)
        if hide:
            self._document.refreshProjection()
        return keys[-1]

    def select(self, mask: Raster) -> None:
        (selection := krita.Selection()).setPixelData(mask.data, *_rectangle(mask.box))
        self._document.setSelection(selection)

    def open_image(self, name: str, layers: Mapping[str, Raster], save_as: str) -> None:
        (title, pixels), *others = layers.items()
        document = self._new_document(name, pixels, self._space)
        owned(document.topLevelNodes())[0].setName(title)
        for title, pixels in others:
            _write(layer := document.createNode(title, "paintlayer"), pixels)
            document.rootNode().addChildNode(layer, None)
        document.refreshProjection()
        # Before it has a view, which keeps it busy: Krita refuses to save a busy image.
        document.setBatchmode(True)
        failed = save_as and not document.exportImage(save_as, krita.InfoObject())
        document.setBatchmode(False)
        self._application.activeWindow().addView(document)
        if failed:
            raise InputError(f"Krita cannot write {save_as}; export the new image yourself")

    def color(self, srgb: Sequence[int]) -> Raster:
        return self._converted(_SRGB.raster(Box(0, 0, 1, 1), bytes([*srgb[::-1], 255])), _SRGB, self._space)

    def for_screen(self, pixels: Raster) -> Raster:
        """By a loose layer's thumbnail, which is far quicker than a document's conversion.

        A thumbnail shows the layer's tiles that are not empty, so the pixels are poured into whole ones, with some
        opaque filler at both ends.
        """
        pixel_bytes = pixels.channels * DEPTH_BYTES[pixels.depth]
        strip = Box(0, 0, _TILE, _TILE * (pixels.box.area // _TILE**2 + 3))
        data = (_FILLER * _TILE * pixel_bytes + pixels.data).ljust(strip.area * pixel_bytes, _FILLER)
        layer = self._new_layer("Quiltfill", pixels._replace(box=strip, data=data))
        image = layer.thumbnail(strip.width, strip.height).convertToFormat(QtGui.QImage.Format.Format_RGBA8888)
        return _SRGB.raster(pixels.box, _bytes(image)[4 * _TILE : 4 * (_TILE + pixels.box.area)])

    def _attach(self, layer: Any, new: NewLayer) -> str:
        """Returns the key of the layer that then holds the pixels.

        Retouching is a group with a layer for each heal: a merge would be a second step to undo.
        """
        anchor = self._node(new.above)
        if new.merge and _is_retouching(anchor):
            layer.setName(f"Heal {len(owned(anchor.childNodes())) + 1}")
            _add(layer, anchor, None)
            return new.above
        if new.name == RETOUCH:
            layer.setName("Heal 1")
            (group := self._document.createGroupLayer(RETOUCH)).setChildNodes([layer])
            layer = group
        parent, place = anchor.parentNode(), anchor.index()
        _add(layer, parent, anchor)
        if new.name == RETOUCH or not new.merge:
            return _key(layer)
        layer.mergeDown()
        self._document.waitForDone()
        return next(_key(node) for node in owned(parent.childNodes()) if node.index() == place)

    def _current_state(self) -> tuple[Any, ...]:
        spaces = [_Space.of(node) for node, _ in _walk(self._document.rootNode()) if _key(node) == self.active]
        return self.canvas(), spaces

    def _node(self, key: str) -> Any:
        for node, _ in _walk(self._document.rootNode()):
            if _key(node) == key:
                return node
        raise InputError(DELETED)

    def _read_composite(self, document: Any, box: Box) -> Raster:
        document.waitForDone()
        space = _Space.of(document)
        return self._converted(space.raster(box, document.pixelData(*_rectangle(box))), space, self._space)

    def _read_pattern(self, name: str) -> Raster:
        pattern = self._application.resources("pattern").get(name)
        if pattern is None:
            raise InputError(f"there is no pattern named “{name}”; choose another")
        image = pattern.image().convertToFormat(QtGui.QImage.Format.Format_ARGB32)
        return self._converted(_SRGB.raster(_canvas(image), _bytes(image)), _SRGB, self._space)

    def _open(self, path: str) -> Any:
        # Batch mode keeps Krita's import questions and its own error box away.
        was_batch = self._application.batchmode()
        self._application.setBatchmode(True)
        try:
            opened = self._application.openDocument(path) if QtCore.QFileInfo(path).isFile() else None
        finally:
            self._application.setBatchmode(was_batch)
        if opened is None:
            raise InputError(f"Krita cannot open {path} as an image; choose another file")
        return opened

    def _new_layer(self, name: str, pixels: Raster) -> Any:
        """Written before it is attached, so that adding it is the only step to undo."""
        if self._space == _Space.of(self._document):
            layer = self._document.createNode(name, "paintlayer")
        else:
            # A layer gets the colour space of the document that creates it.
            with _temporary(self._application.createDocument(1, 1, name, *self._space, 72.0)) as other:
                layer = other.createNode(name, "paintlayer")
        _write(layer, pixels)
        return layer

    def _new_document(self, name: str, pixels: Raster, space: _Space) -> Any:
        box = pixels.box.relative_to(pixels.box)
        document = self._application.createDocument(box.width, box.height, name, *space, self._document.resolution())
        layer = owned(document.topLevelNodes())[0]
        layer.setName(name)
        layer.setOpacity(255)
        _write(layer, pixels._replace(box=box))
        return document

    def _converted(self, pixels: Raster, source: _Space, target: _Space) -> Raster:
        """Krita converts only documents, so the pixels pass through one."""
        if source == target:
            return pixels
        with _temporary(self._new_document("Quiltfill", pixels, source)) as scratch:
            scratch.setColorSpace(*target)
            scratch.waitForDone()
            return target.raster(pixels.box, owned(scratch.topLevelNodes())[0].pixelData(*_rectangle(_canvas(scratch))))


def key_of(document: Any) -> str:
    return _key(document.rootNode())


def _key(node: Any) -> str:
    return node.uniqueId().toString()


def _walk(group: Any, key: str | None = None) -> Iterator[tuple[Any, str | None]]:
    """Layers from the top down, with their group's key; no masks. The retouching's group counts as one layer."""
    for node in reversed(owned(group.childNodes())):
        if node.type().endswith("layer"):
            yield node, key
            yield from () if _is_retouching(node) else _walk(node, _key(node))


def _is_retouching(node: Any) -> bool:
    return node.type() == "grouplayer" and node.name().startswith(RETOUCH)


def _add(layer: Any, group: Any, above: Any) -> None:
    if not group.addChildNode(layer, above):
        raise InputError("Krita would not add a layer here; unlock the active layer's group")


def _canvas(picture: Any) -> Box:
    return Box(0, 0, picture.width(), picture.height())


def _rectangle(box: Box) -> tuple[int, int, int, int]:
    return box.left, box.top, box.width, box.height


def _bytes(image: Any) -> bytes:
    return image.constBits().asstring(image.sizeInBytes())


def _write(layer: Any, pixels: Raster) -> None:
    # Krita would read past the end of data that is too short.
    assert len(pixels.data) == pixels.box.area * pixels.channels * DEPTH_BYTES[pixels.depth]
    layer.setPixelData(pixels.data, *_rectangle(pixels.box))


@contextmanager
def _temporary(document: Any) -> Iterator[Any]:
    """Closed a moment after its use: Krita may crash if a document goes while signals about it are still queued."""
    _lingering.append(document)

    def close() -> None:
        document.waitForDone()
        document.setModified(False)
        _lingering.remove(document)
        document.close()

    try:
        yield document
    finally:
        document.waitForDone()
        document.setModified(False)
        QtCore.QTimer.singleShot(_LINGER_MILLISECONDS, close)
