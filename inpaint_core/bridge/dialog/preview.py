"""The dialogs' preview, without its widget: what it shows, and what the pointer and the keys do to it."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ...region import Box
from ..brush.strokes import Point, Stroke
from ..pipe.messages import Backdrop, Variation
from ..pipe.rasters import Raster
from .session import Session
from .views import PREVIEW_SIZE, SURROUNDINGS, Sprite, Viewport, middle, view_around


class Tool(NamedTuple):
    label: str
    key: str
    tip: str
    # What an operation must take to offer it (an input, a hole to heal or a thing to move), and its strokes' colour.
    needs: str = ""
    rgba: bytes = b"\xff\xff\xff\xa0"

    @property
    def help(self) -> str:
        return f"{self.tip} ({self.key.upper()})."


_TOOLS = {
    "pan": Tool("Pan", "p", "Drag the picture. With any tool: hold Space, or drag with the middle button"),
    "move": Tool("Move", "m", "Drag the thing to its new place", "thing"),
    "patch": Tool("Patch", "d", "Drag the hole to where its fill should come from", "hole"),
    "add": Tool("Add", "a", "Paint over what to add to the hole, or circle it", "mask", b"\xff\xc8\x28\x90"),
    "remove": Tool("Subtract", "s", "Paint to take from the hole", "mask", b"\x28\xa0\xff\x90"),
    "wire": Tool("Wire", "w", "Drag from one end of a wire, scratch or pole to the other", "hole", b"\xff\xc8\x28\x90"),
    "avoid": Tool("Never copy", "n", "Paint over what must not be copied", "avoid_mask", b"\xff\x28\x3c\x68"),
    "only": Tool("Copy only", "c", "Paint over all that may be copied", "source", b"\x28\xdc\x5a\x50"),
    "redo": Tool("Make again", "r", "Paint on the result over a spot that is to be made again", "redo"),
    "rarer": Tool("Rarer", "n", "Paint on the sample what should be rarer", "frequency", b"\xff\x28\x3c\x68"),
    "commoner": Tool(
        "Commoner", "c", "Paint on the sample what should be more common", "frequency", b"\x28\xdc\x5a\x50"
    ),
    "line": Tool("Line", "l", "Start on a line outside the hole, and draw how it goes on inside", "guide"),
    "color": Tool("Colour", "g", "Paint a rough colour for the fill to follow. Ctrl+click picks one", "guide"),
}
# The dialogs' own controls: a label, with & before its access key, and a tip.
TICKS = {
    "previewing": ("&Preview", "Work out the result while the dialog is open."),
    "comparing": ("Ori&ginal", "Show the picture as it is now. Or hold O with the pointer on the preview."),
    "outlined": ("Outline", "Show the hole's outline and what was painted on the preview (H)."),
    "tinted": ("Sources", "Tint the places that the fill was copied from (T)."),
}
REROLL = ("Try Ano&ther", "Make more variations, from the selection and the layers as they are now.")
SIZE_TIP = "The brush's width, in the picture's pixels ([ and ])."
COLOR_TIP = "What the Colour tool paints with."
BRUSH_SIZES = (1, 1000)

_WHITE, _BLACK, _PLANE = b"\xff\xff\xff\xe0", b"\0\0\0\x90", b"\x28\xc8\xff\xff"
_HANDLE = 6
_RING_POINTS = 32


class Preview:
    """Points are in the widget's pixels. `revision` rises when the controls need showing anew."""

    def __init__(self, session: Session) -> None:
        operation = session.action.operation
        self.session = session
        self.view = Viewport(PREVIEW_SIZE)
        offers = {
            "": True, "mask": operation.selection == "mask",
            "hole": operation.heals_mask, "thing": operation.name == "move",
            "source": operation.takes("avoid_mask") and operation.takes("source_mask"),
        }  # fmt: skip
        self.tools = {key: tool for key, tool in _TOOLS.items() if offers.get(tool.needs, operation.takes(tool.needs))}
        self.tool = next(name for name in ("move", "avoid", "redo", "pan") if name in self.tools)
        offered = {"outlined": operation.result in ("layer", "selection"), "tinted": operation.heals_mask}
        self.ticks = {name: tick for name, tick in TICKS.items() if offered.get(name, True)}
        self.size = 40
        self.color: tuple[int, ...] = (128, 128, 128)
        self.revision = 0
        self._ticked = {"outlined"}
        self._held: set[str] = set()
        self._pointer: Point | None = None
        self._scrolled = 0.0
        self._drag: Callable[[Point], None] | None = None
        # The stroke, corners or offset being dragged, then the undo and redo stacks.
        self._stroke: Stroke | None = None
        self._dragged: dict[str, Any] = {}
        self._past: list[tuple[Any, Any]] = []
        self._future: list[tuple[Any, Any]] = []
        # The previous fill stays on screen while a new one is computed.
        self._backdrop: Backdrop | None = None
        self._variation: Variation | None = None
        self._after: Raster | None = None
        self._strokes_done = 0  # how many of the strokes that fill has taken into account
        self._placed_by_user = False
        self._marks: tuple[Any, bytearray] = (None, bytearray())

    def buttons(self) -> list[tuple[str, str, Callable[[], None]]]:
        """A label, a tip and what it does."""
        undo = [("Undo", "Take back the last stroke (Ctrl+Z). Ctrl+Shift+Z returns it.", self.undo)]
        return [
            *undo * (len(self.tools) > 1 or bool(self.session.action.dragged)),
            ("Fit", "Show the whole result (0). The wheel zooms.", self._fit),
            ("100 %", "Show each pixel as one of the screen (1).", self._actual_size),
        ]

    def is_ticked(self, name: str) -> bool:
        return self.session.previewing if name == "previewing" else name in self._ticked

    def tick(self, name: str, ticked: bool) -> None:
        if name == "previewing":
            self.session.preview(ticked)
        elif ticked != (name in self._ticked):
            self._ticked ^= {name}
            self.revision += 1

    def set(self, name: str, value: Any) -> None:
        """The `tool`, its `size` or its `color`."""
        if getattr(self, name) != value:
            setattr(self, name, value)
            self.revision += 1

    def choose(self, index: int) -> None:
        if index != self.session.chosen:
            self.tick("comparing", False)
            self.session.choose(index)

    def reroll(self) -> None:
        self.tick("comparing", False)
        self.session.reroll()

    def undo(self) -> None:
        self._step(self._past, self._future)

    def resize(self, size: tuple[int, int]) -> None:
        if size != self.view.size:
            self.view = self.view.resized(size)
            if not self._placed_by_user:
                self._fit()

    def press(self, point: Point, primary: bool, control: bool) -> None:
        if not self._backdrop or self._drag:
            return
        self._placed_by_user, start, corners = True, self.view.to_canvas(point), self._plane()
        near = [n for n, corner in enumerate(corners) if math.dist(self.view.to_screen(corner), point) <= 2 * _HANDLE]
        if primary and near:
            self._drag = lambda to: self._move_corner(near[0], to)
        elif not primary or self.tool == "pan" or " " in self._held:
            self._drag = lambda to: self._place(self.view.holding(start, to))
        elif self.tool in ("move", "patch"):
            dx, dy = self._values()["offset"] or (0, 0)
            self._drag = lambda to: self._move_offset((start[0] - dx, start[1] - dy), to)
        elif control:
            self.set("color", self._color_at(start) or self.color)
        else:
            self._stroke = Stroke((start,), max(self.size / 2, 0.75), self.tool, self.color * (self.tool == "color"))
            self._drag = self._continue_stroke

    def move(self, point: Point | None) -> None:
        """None when the pointer has left."""
        self._pointer = point
        if self._drag and point:
            self._drag(point)

    def release(self) -> None:
        if self._stroke or self._dragged:
            strokes = self.session.strokes
            self._past.append(self._edits())
            self._future.clear()
            self.tick("comparing", False)
            self.session.paint((*strokes, self._stroke) if self._stroke else strokes, self._dragged)
        self._drag, self._stroke, self._dragged = None, None, {}

    def zoom(self, steps: float, at: Point | None = None) -> None:
        """A touchpad gives fractions of a step, which add up."""
        self._scrolled, whole = math.modf(self._scrolled + steps)
        if whole:
            self._place(self.view.stepped(int(whole), at or middle(self.view.screen)))

    def key(self, character: str, down: bool, control: bool, shift: bool) -> bool:
        """Whether the key is the preview's. A letter comes in lower case."""
        name = f"ctrl+{'shift+' * shift}{character}" if control else character
        if name in (" ", "o"):
            (self._held.add if down else self._held.discard)(name)
            return True
        keys: dict[str, Callable[[], None]] = {
            "ctrl+z": self.undo,
            **dict.fromkeys(("ctrl+shift+z", "ctrl+y"), lambda: self._step(self._future, self._past)),
            "0": self._fit,
            "1": self._actual_size,
            **dict.fromkeys("+=", lambda: self.zoom(1)),
            "-": lambda: self.zoom(-1),
            "[": lambda: self.set("size", max(self.size * 4 // 5, BRUSH_SIZES[0])),
            "]": lambda: self.set("size", min(self.size * 5 // 4 + 1, BRUSH_SIZES[1])),
            "h": lambda: self.tick("outlined", not self.is_ticked("outlined")),
            "t": lambda: self.tick("tinted", not self.is_ticked("tinted")),
        }
        tool = next((tool for tool in self.tools if _TOOLS[tool].key == name), None)
        if down and tool:
            self.set("tool", tool)
        elif down and name in keys:
            keys[name]()
        return bool(tool) or name in keys

    def lose_focus(self) -> None:
        self._held.clear()

    def sprites(self) -> list[Sprite]:
        """From the bottom up."""
        self._catch_up()
        if not self._backdrop:
            return []
        reduction = self._backdrop.reduction
        sprites = [self.view.sprite(pixels, reduction, True) for pixels in self._pictures()]
        sprites += [self.view.sprite(pixels, reduction, False) for pixels in self._dragged_copy()]
        if self.is_ticked("tinted") and self._variation and self._variation.sources:
            sprites.append(self.view.sprite(self._variation.sources, reduction, False))
        return [sprite for sprite in sprites if sprite]

    def overlay_state(self) -> Any:
        """Differs whenever `overlay` would."""
        return self._marks_state(), self._stroke, self._values(), self._ring()

    def overlay(self) -> Raster:
        """Of the widget's size: the outline, the strokes, the plane and the brush."""
        screen = self.view.screen
        if self._marks[0] != self._marks_state():
            self._marks = self._marks_state(), bytearray(4 * screen.area)
            for stroke, rgba in self._lasting_marks():
                stroke.paint(self._marks[1], screen, rgba)
        pixels = self._marks[1].copy()
        for stroke, rgba in self._moving_marks():
            stroke.paint(pixels, screen, rgba)
        return Raster(screen, 4, "uint8", bytes(pixels))

    def _pictures(self) -> list[Raster]:
        """A new image stands beside the picture, so that corners can be dragged on one while the other follows."""
        assert self._backdrop
        if not self._after or "o" in self._held or self.is_ticked("comparing") or self._offset_is_new():
            return [self._backdrop.pixels]
        return [self._backdrop.pixels] * self.session.action.operation.makes_image + [self._after]

    def _offset_is_new(self) -> bool:
        return "offset" in self._dragged or bool(self._values().get("offset") and not self.session.variation)

    def _dragged_copy(self) -> list[Raster]:
        """What Move or Patch drags, as a plain copy, until the real result is there."""
        assert self._backdrop
        if not (self._offset_is_new() and (cutout := self._backdrop.cutout)):
            return []
        dx, dy = (step // self._backdrop.reduction for step in self._values()["offset"] or (0, 0))
        if "move" in self.tools:
            return [cutout._replace(box=cutout.box.moved(dx, dy))]
        source = cutout.box.moved(dx, dy).clipped(self._backdrop.pixels.box)
        return [self._backdrop.pixels.cropped(source)._replace(box=source.moved(-dx, -dy)), cutout]

    def _catch_up(self) -> None:
        """Show the session's chosen variation. While it has none, the last one stays if its picture is the same."""
        session, variation = self.session, self.session.variation
        if variation and (variation is self._variation or not variation.after):
            return  # It is shown already, or was computed after OK and so has no preview.
        if not variation and session.working and session.backdrop is self._backdrop:
            return
        old, focus = self._backdrop, self._focus()
        self._backdrop = variation.backdrop if variation else session.backdrop
        if variation and variation.after and self._backdrop:
            makes_image = session.action.operation.makes_image
            self._after = variation.after if makes_image else self._backdrop.pixels.pasted(variation.after)
            self._variation, self._strokes_done = variation, len(session.strokes)
        elif not (session.working and old and self._backdrop and old.pixels is self._backdrop.pixels):
            self._variation = self._after = None
        if self._focus() != focus and not self._placed_by_user:
            self._fit()

    def _focus(self) -> tuple[Box, Box] | None:
        """What the view is to show, and how far it may reach around that."""
        if not (backdrop := self._backdrop):
            return None
        whole = backdrop.pixels.box
        if not (self._after and self.session.action.operation.makes_image):
            return backdrop.focus, whole.scaled(backdrop.reduction)
        both = self._after.box.joined(whole)
        shows_both = self.session.action.corners or "rarer" in self.tools or both.width <= self.view.size[0]
        whole = both if shows_both else self._after.box
        return (whole.scaled(backdrop.reduction),) * 2

    def _fit(self) -> None:
        if focus := self._focus():
            self.view = self.view.showing(view_around(*focus, self.view.size, SURROUNDINGS))
        self._placed_by_user = False

    def _actual_size(self) -> None:
        self._place(self.view.zoomed(1, self._pointer or middle(self.view.screen)))

    def _place(self, view: Viewport) -> None:
        self.view, self._placed_by_user = view, True

    def _plane(self) -> tuple[Point, ...]:
        field = self.session.action.corners
        corners = self._values()[field.name] if field else ""
        return () if isinstance(corners, str) else corners

    def _edits(self) -> tuple[tuple[Stroke, ...], dict[str, Any]]:
        """What undo restores: the strokes, and the values that are dragged."""
        return self.session.strokes, {name: self.session.values[name] for name in self.session.action.dragged}

    def _values(self) -> dict[str, Any]:
        return self._edits()[1] | self._dragged

    def _step(self, source: list[tuple[Any, Any]], target: list[tuple[Any, Any]]) -> None:
        if source and not self._drag:
            target.append(self._edits())
            self.session.paint(*source.pop())

    def _move_corner(self, index: int, to: Point) -> None:
        assert self.session.action.corners
        name, corners = self.session.action.corners.name, self._plane()
        self._dragged = {name: (*corners[:index], self.view.to_canvas(to), *corners[index + 1 :])}

    def _move_offset(self, start: Point, to: Point) -> None:
        x, y = self.view.to_canvas(to)
        offset = round(x - start[0]), round(y - start[1])
        self._dragged = {"offset": offset if any(offset) else None}

    def _continue_stroke(self, to: Point) -> None:
        if stroke := self._stroke:
            kept = stroke.points[:1] if stroke.tool == "wire" else stroke.points
            self._stroke = stroke._replace(points=kept).through(self.view.to_canvas(to))

    def _color_at(self, point: Point) -> tuple[int, ...]:
        assert self._backdrop
        pixels = self._backdrop.pixels
        pixel = Box(0, 0, 1, 1).moved(*(math.floor(edge / self._backdrop.reduction) for edge in point))
        return tuple(pixels.cropped(pixel).data[:3]) if pixel.clipped(pixels.box).area else ()

    def _ring(self) -> tuple[Point, float] | None:
        painting = self.tool not in ("pan", "move", "patch") and " " not in self._held and not self._dragged
        return (self._pointer, self.size / 2 * self.view.zoom) if self._pointer and painting else None

    def _marks_state(self) -> Any:
        outline = self._backdrop and self._backdrop.outline
        return self.view, self.session.strokes, self._strokes_done, self.is_ticked("outlined"), outline

    def _on_screen(self, stroke: Stroke) -> tuple[Stroke, bytes]:
        points = [self.view.to_screen(point) for point in stroke.points]
        rgba = bytes([*stroke.color, 200]) if stroke.color else _TOOLS[stroke.tool].rgba
        return Stroke(points, max(stroke.radius * self.view.zoom, 0.75)), rgba

    def _lasting_marks(self) -> Iterator[tuple[Stroke, bytes]]:
        """Strokes and the outline. A stroke inside the hole shrinks or goes once the fill is ready, to show it."""
        outlined = self.is_ticked("outlined")
        for index, stroke in enumerate(self.session.strokes):
            shown, rgba = self._on_screen(stroke)
            needs = _TOOLS[stroke.tool].needs
            if index >= self._strokes_done or (outlined and needs in ("avoid_mask", "source", "frequency")):
                yield shown, rgba
            elif outlined and needs == "guide":
                yield shown._replace(radius=1), rgba
        for line in self._backdrop.outline if self._backdrop and outlined else ():
            yield from _edged([self.view.to_screen(point) for point in line], 0.5, _WHITE)

    def _moving_marks(self) -> Iterator[tuple[Stroke, bytes]]:
        if self._stroke:
            yield self._on_screen(self._stroke)
        if self._backdrop and (offset := self._values().get("offset")) and self.is_ticked("outlined"):
            for line in self._backdrop.outline:
                yield from _edged([self.view.to_screen((x + offset[0], y + offset[1])) for x, y in line], 0.5, _PLANE)
        if corners := [self.view.to_screen(corner) for corner in self._plane()]:
            yield from _edged([*corners, corners[0]], 0.8, _PLANE)
            for corner in corners:
                yield from _edged([corner], _HANDLE, _PLANE)
        if ring := self._ring():
            (x, y), radius = ring
            angles = [step * math.tau / _RING_POINTS for step in range(_RING_POINTS + 1)]
            yield from _edged([(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles], 0.5, _WHITE)


def _edged(points: list[Point], radius: float, rgba: bytes) -> Iterator[tuple[Stroke, bytes]]:
    """With a dark edge, so that it shows on any picture."""
    yield Stroke(points, radius + 0.7), _BLACK
    yield Stroke(points, radius), rgba
