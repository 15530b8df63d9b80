"""One use of a menu entry, without its widgets: values, variations, and at the end the change to the document."""

import time
import traceback
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...safe_write import write_whole, writing_to
from ..actions import VARIATIONS, Action
from ..brush.strokes import Point, Stroke
from ..document import Document
from ..pipe.messages import Backdrop, Variation
from ..pipe.process import Engine, EngineJob
from ..pipe.rasters import Raster
from ..pipe.task import COMPILING, WORKING, BackgroundTask, sentence
from ..requests import atlas_files, build_request
from ..setup.system import path_of, path_text
from ..stack import Stack
from .canvas_size import grown_canvas, linked_sides, opening_sides
from .fields import POINTS, Pick
from .form import Form
from .settings import Choices, Settings, wrapped_seed

# A preview waits this long after a change, so that typing a number starts one job.
_SETTLE_SECONDS = 0.3
# An outdated job gets this long to stop. An engine that is starting is slow to, and a kill would delay the next job.
_OUTDATED_SECONDS = 10.0
_RELIST_SECONDS = 0.5
_STRIP = int(VARIATIONS.maximum)
# Older variations are dropped, to bound the memory.
_MOST_VARIATIONS = 5 * _STRIP


class Session(BackgroundTask, Form):
    """A dialog shows these fields and calls these methods.

    With `values`, as from a script, nothing is recalled or remembered. `selection` stands in for the document's.
    """

    def __init__(
        self, action: Action, document: Document, engine: Engine, settings: Settings,
        values: Mapping[str, Any] | None = None, selection: Raster | None = None, strokes: tuple[Stroke, ...] = (),
    ) -> None:  # fmt: skip
        BackgroundTask.__init__(self, action.title)
        Form.__init__(self, action, dict(values or {}), {})
        self.document = document
        self.strokes = strokes
        self.variations: list[Variation] = []
        self.chosen = 0
        self.backdrop: Backdrop | None = None
        self.previewing = False
        self.accepted = False
        self.crashed = False
        # After success: maps the layer that was active, and any that was merged onto, to the layer with the result.
        self.successors: dict[str, str] = {}
        self._engine = engine
        self._settings = settings if values is None else None
        self._selection = selection
        self._job: EngineJob | None = None
        self._dropped: list[EngineJob] = []
        # How many variations the job has yet to send, and the last backdrop as the engine sent it.
        self._awaited = 0
        self._before: Raster | None = None
        self._next_seed = 0
        self._due: float | None = None  # when the next job is to start
        self._listed_at = time.monotonic()
        if values is None:
            self.listed = self._list_choices()
            self._open_with(settings.recall(action, self.listed, document.path or document.key))

    @property
    def working(self) -> bool:
        return self._job is not None or self._due is not None

    @property
    def variation(self) -> Variation | None:
        return self.variations[self.chosen] if self.chosen < len(self.variations) else None

    @property
    def slots(self) -> int:
        """How many variations there are, with those still to come."""
        return len(self.variations) + (self._awaited if self._job else self.values["count"] * self.working)

    @property
    def strip(self) -> range:
        """The variations whose thumbnails show: the newest, unless an older one is chosen. A single one has none."""
        start = max(min(self.slots - _STRIP, self.chosen), 0)
        return range(start, min(start + _STRIP, self.slots) if self.slots > 1 else 0)

    def thumbnail(self, index: int) -> Raster | None:
        return self.variations[index].thumbnail if index < len(self.variations) else None

    @property
    def notice(self) -> str:
        """The line under the preview."""
        if self.error or not self.variation:
            return self.error or (self.status if self.working else "The preview is off.")
        if self.variation.warning:
            return sentence(self.variation.warning)
        if offset := self.values.get("offset"):
            return "Dragged by {}, {} pixels.".format(*offset)
        if self.action.operation.makes_image:
            size = next(iter(self.variation.layers.values())).box
        elif (size := grown_canvas(self._canvas, self.values)) == self._canvas:
            return ""
        return f"The result is {size.width} × {size.height} pixels."

    def set(self, name: str, value: Any) -> None:
        if value == POINTS and self.action.corners and name == self.action.corners.name:
            value = self._first_corners() if isinstance(self.values[name], str) else self.values[name]
        if self.values[name] != value:
            self.values.update(linked_sides(self._canvas, self.values, name, value) if "unit" in self.values else {})
            self.values[name] = value
            self._outdate(_SETTLE_SECONDS)

    def paint(self, strokes: tuple[Stroke, ...], dragged: Mapping[str, Any]) -> None:
        """Take the preview's strokes and drags. The next fill keeps the seed of the variation that is shown."""
        self.strokes = strokes
        self.values.update(dragged)
        self.values["seed"] = self.variation.seed if self.variation else self.values["seed"]
        self._outdate()

    def reset(self) -> None:
        self.strokes = ()
        self._open_with(self.action.defaults())
        self._outdate()

    def reroll(self) -> None:
        """More variations, of the document as it is now."""
        self.values["seed"] = wrapped_seed(self.values["seed"] + self.values["count"])
        kept = self.variations[self.values["count"] - _MOST_VARIATIONS :]
        self.previewing = True
        self._outdate()
        self.variations, self.chosen = kept, len(kept)

    def preview(self, wanted: bool) -> None:
        if self.previewing != wanted:
            self.previewing = wanted
            self._outdate()

    def choose(self, index: int) -> None:
        if self.chosen != index and 0 <= index < len(self.variations):
            self.chosen = index
            self.revision += 1

    def accept(self) -> None:
        """Apply the chosen variation: at the next tick, or when it is ready."""
        if not (self.variation or self._job):
            self._outdate()
            self._due = 0.0
        self.accepted = True
        self.revision += 1

    def cancel(self) -> None:
        self._drop_job()
        for job in self._dropped:
            job.cancel()
        self._due = None
        super().cancel()

    def tick(self) -> None:
        if self.finished:
            return
        try:
            if self.listed and not self.accepted and time.monotonic() >= self._listed_at + _RELIST_SECONDS:
                self._relist()
            if self._due is not None and time.monotonic() >= self._due:
                self._start()
            if self._job:
                self._collect(self._job)
            if self.accepted and self.variation and not self.finished:
                self._apply(self.variation)
        except InputError as error:
            self._fail(str(error))
        except Exception as error:  # Any other failure must end the task too, or its window would never close.
            traceback.print_exc()
            self._fail(f"something went wrong ({type(error).__name__}: {error})")

    def _list_choices(self) -> Choices:
        kinds = {field.kind for field in self.action.fields} & {"image", "pattern"}
        layers = {layer.key: layer.name for layer in self.document.layers() if layer.key != self.document.active}
        # There are many patterns, and they seldom change.
        others: Choices = {
            kind: (kind == "pattern" and self.listed.get(kind)) or self.document.choices(kind) for kind in kinds
        }
        return {"layer": layers, **others}

    def _relist(self) -> None:
        """Layers and images come and go while the dialog is open."""
        self._listed_at = time.monotonic()
        if self.document.is_open() and (listed := self._list_choices()) != self.listed:
            self.listed, before = listed, self.action.in_force(self.values)
            self._fit_picks()
            self.revision += 1
            if self.action.in_force(self.values) != before:
                self._outdate()

    def _open_with(self, values: dict[str, Any]) -> None:
        self._canvas = self.document.canvas()
        self.values = opening_sides(self._canvas, values) if "unit" in values else values
        self._fit_picks()

    def _fit_picks(self) -> None:
        """Reset picks that are no longer listed. A required one takes the first entry, but only in a dialog."""
        for field in self.action.fields:
            if isinstance(field, Pick) and field.kind in self.listed:
                listed, needed = self.listed[field.kind], field.required and self.action.kind == "dialog"
                if self.values[field.name] not in listed:
                    self.values[field.name] = next(iter(listed), "") if needed else ""

    def _first_corners(self) -> tuple[Point, ...]:
        left, top, right, bottom = self.backdrop.focus if self.backdrop else self._canvas
        if self.action.operation.makes_image:
            left, top, right, bottom = self._canvas.grown(-min(self._canvas.width, self._canvas.height) // 4)
        return (left, top), (right, top), (right, bottom), (left, bottom)

    def _outdate(self, delay: float = 0.0) -> None:
        """Drop the results, and if the preview is on, start a new job after `delay` seconds."""
        self._drop_job()
        self.variations, self.chosen, self.error, self.fraction, self.accepted = [], 0, None, 0.0, False
        self._due = time.monotonic() + delay if self.previewing else None
        self.revision += 1

    def _drop_job(self) -> None:
        if self._job:
            self._job.cancel(_OUTDATED_SECONDS)
            self._dropped = [job for job in (*self._dropped, self._job) if not job.ended.is_set()]
        self._job = None

    def _start(self) -> None:
        self._due = None
        request = build_request(
            self.action, self.document, self.action.in_force(self.values),
            selection=self._selection, strokes=self.strokes, previews=not self.accepted,
        )  # fmt: skip
        self._awaited = 1 if self.accepted else self.values["count"]
        *request.seeds, self._next_seed = (wrapped_seed(self.values["seed"] + n) for n in range(self._awaited + 1))
        self._job = self._engine.submit(request)

    def _collect(self, job: EngineJob) -> None:
        ended = job.ended.is_set()
        self.fraction = job.fraction
        if self.status != (status := COMPILING if job.compiling else WORKING):
            self.status = status
            self.revision += 1
        while job.results:
            self.document.check()
            self._take(job.results.pop(0))
            self.revision += 1
        if ended:
            self._job, self.crashed = None, job.crashed
            self.revision += 1
            if job.error:
                raise InputError(job.error if job.crashed else self.action.reworded(job.error))

    def _take(self, result: Backdrop | Variation) -> None:
        """Keep a result, with its previews converted for the screen."""

        def shown(pixels: Raster | None) -> Any:
            return pixels and self.document.for_screen(pixels)

        if isinstance(result, Backdrop):
            pixels = self.backdrop.pixels if self.backdrop and result.pixels == self._before else shown(result.pixels)
            self._before, self.backdrop = result.pixels, result._replace(pixels=pixels, cutout=shown(result.cutout))
        else:
            self._awaited -= 1
            after, thumbnail = shown(result.after), shown(result.thumbnail)
            self.variations.append(result._replace(after=after, thumbnail=thumbnail, backdrop=self.backdrop))

    def _apply(self, variation: Variation) -> None:
        self._drop_job()
        document, values = self.document, self.action.in_force(self.values)
        document.check()
        name = f"{self.action.operation.title} (seed {variation.seed})"
        # From the bottom up, so that the leading map ends on top, and active.
        layers = dict(reversed(variation.layers.items()))
        atlas, tileset = atlas_files(values["atlas_file"]) if values.get("atlas_file") else ("", None)
        if variation.file:
            with writing_to(path := tileset or path_of(values["layout_file"])):
                write_whole(path, variation.file)
        if self.action.operation.result == "selection":
            document.select(layers[""])
        elif self.action.operation.makes_image:
            document.open_image(name, {key or name: pixels for key, pixels in layers.items()}, path_text(atlas))
        else:
            self._add(name, layers, values)
        if self._settings:
            remembered = {**self.values, "seed": self._next_seed}
            self._settings.remember(self.action, remembered, self.listed, document.path or document.key)
        self.finished = self.succeeded = True

    def _add(self, name: str, layers: dict[str, Raster], values: dict[str, Any]) -> None:
        document, stack = self.document, Stack(self.document, values)
        maps = stack.maps() if values.get("material") and not self.action.operation.set_owner else {}
        new = [maps.get(key, stack).new_layer(f"{name} {key}".strip(), pixels) for key, pixels in layers.items()]
        if not maps:
            new.reverse()  # Each goes just above the same layer, and so under the one before.
        hide = stack.covering(new[-1]) if self._settings else []  # A script's layers are never hidden.
        made = document.add_layers(new, grown_canvas(document.canvas(), values), hide)
        self.successors = {document.active: made, new[-1].above: made}

    def _fail(self, cause: str) -> None:
        self._drop_job()
        self.variations, self.chosen, self.accepted = [], 0, False
        self.error = sentence(cause)
        self.revision += 1
