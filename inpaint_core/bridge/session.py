"""One use of a menu entry, without its widgets: values, previews, and at the end the change to the document."""

from __future__ import annotations

import time
import traceback
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..errors import InputError
from .actions import Action, Field, Pick, choice_labels
from .document import Document
from .messages import Raster
from .process import Engine, Job
from .requests import build_request, grown_canvas
from .settings import Settings, wrapped_seed
from .stack import Stack
from .task import Task, sentence

# The dialogs' own controls: a label, with & before its access key, and a tip.
CONTROLS = {
    "preview": ("&Preview", "Work out the result while the dialog is open."),
    "compare": ("Show ori&ginal", "Show the picture as it is now, to compare."),
    "reroll": ("Try Ano&ther", "Make new variations, from the selection and the layers as they are now."),
}
# Those above, and Advanced, OK, Cancel and Reset.
_TAKEN_KEYS = "pgtaocr"
# A preview waits this long after a change, so that typing a number starts one job.
_SETTLE_SECONDS = 0.3
# An engine that is still starting cannot stop at once, and to kill it would only make the next preview later.
_OUTDATED_SECONDS = 10.0


class Variation(NamedTuple):
    seed: int
    layer: Raster
    # `before`, `after` and `thumbnail`, for the screen; none without a dialog.
    previews: dict[str, Raster]


class Session(Task):
    """A dialog shows these fields and calls these methods. `revision` rises when there is more than progress to draw.

    With `values`, as from a script, nothing is recalled or remembered.
    """

    def __init__(
        self, action: Action, document: Document, engine: Engine, settings: Settings,
        values: Mapping[str, Any] | None = None,
    ) -> None:  # fmt: skip
        super().__init__(action.title)
        self.action = action
        self.document = document
        self.variations: list[Variation] = []
        self.chosen = 0
        self.revision = 0
        self.previewing = False
        self.comparing = False
        self.accepted = False
        self._engine = engine
        self._settings = settings if values is None else None
        self._job: Job | None = None
        self._dropped: list[Job] = []
        self._seeds: list[int] = []
        self._due: float | None = None
        self._choices = self._list_choices() if values is None else {}
        self.values = self._with_picks(settings.recall(action, self._choices)) if values is None else dict(values)

    def choices(self, field: Field) -> dict[Any, str]:
        """A drop-down list's labels, by value."""
        if not isinstance(field, Pick):
            return choice_labels(field)
        listed = self._choices[field.kind]
        return dict(listed) if field.required and listed else {"": "None", **listed}

    def captions(self) -> dict[str, str]:
        """Each field's label by its name, with & before an access key as long as letters are left."""
        taken, captions = set(_TAKEN_KEYS), {}
        for field in self.action.fields:
            free = [
                index for index, letter in enumerate(field.label.lower()) if letter.isalpha() and letter not in taken
            ]
            captions[field.name] = f"{field.label[: free[0]]}&{field.label[free[0] :]}:" if free else f"{field.label}:"
            taken.update(field.label[index].lower() for index in free[:1])
        return captions

    def shows(self, field: Field) -> bool:
        return field.name in self.action.in_force(self.values)

    @property
    def working(self) -> bool:
        return self._job is not None or self._due is not None

    @property
    def slots(self) -> int:
        """How many thumbnails there are room for; a single variation needs none."""
        return self.values["count"] if self.previewing and self.values["count"] > 1 else 0

    @property
    def picture(self) -> Raster | None:
        if not self.variations:
            return None
        return self.variations[self.chosen].previews.get("before" if self.comparing else "after")

    def thumbnail(self, index: int) -> Raster | None:
        return self.variations[index].previews.get("thumbnail") if index < len(self.variations) else None

    @property
    def notice(self) -> str:
        """What the preview says while it has no picture."""
        return "" if self.picture else self.error or (self.status if self.working else "The preview is off.")

    def set(self, name: str, value: Any) -> None:
        if self.values[name] != value:
            self.values[name] = value
            self._outdate(_SETTLE_SECONDS)

    def reset(self) -> None:
        self.values = self._with_picks(self.action.defaults())
        self._outdate()

    def reroll(self) -> None:
        """Fresh variations, of the document as it is now."""
        self.values["seed"] = wrapped_seed(self.values["seed"] + self.values["count"])
        self.previewing, self.comparing = True, False
        self._outdate()

    def preview(self, wanted: bool) -> None:
        if self.previewing != wanted:
            self.previewing = wanted
            self._outdate()

    def compare(self, wanted: bool) -> None:
        self.comparing = wanted
        self.revision += 1

    def choose(self, index: int) -> None:
        if self.chosen != index:
            self.chosen, self.comparing = index, False
            self.revision += 1

    def accept(self) -> None:
        """Apply the chosen variation: at the next tick, or when it is ready."""
        if not (self.variations or self._job):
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
            if self._due is not None and time.monotonic() >= self._due:
                self._start()
            if self._job:
                self._collect(self._job)
            if self.accepted and self.variations:
                self._apply(self.variations[self.chosen])
        except InputError as error:
            self._fail(str(error))
        except Exception as error:  # A fault of ours or the editor's must not leave a window waiting for ever.
            traceback.print_exc()
            self._fail(f"something went wrong ({type(error).__name__}: {error})")

    def _list_choices(self) -> dict[str, dict[str, str]]:
        kinds = {field.kind for field in self.action.fields} & {"image", "pattern"}
        layers = {layer.key: layer.name for layer in self.document.layers() if layer.key != self.document.active}
        return {"layer": layers, **{kind: self.document.choices(kind) for kind in kinds}}

    def _with_picks(self, values: dict[str, Any]) -> dict[str, Any]:
        """A list that needs an answer starts at its first entry, but only where the user gets to see it."""
        for field in self.action.fields:
            if self.action.has_dialog and field.kind in self._choices and not values[field.name]:
                values[field.name] = next(iter(self.choices(field)))
        return values

    def _outdate(self, delay: float = 0.0) -> None:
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
        request = build_request(self.action, self.document, self.action.in_force(self.values))
        count = 1 if self.accepted else self.values["count"]
        self._seeds = [wrapped_seed(self.values["seed"] + index) for index in range(count)]
        request.body.update(seeds=self._seeds, preview=not self.accepted)
        self._job = self._engine.submit(request)

    def _collect(self, job: Job) -> None:
        ended = job.ended.is_set()
        self.fraction = job.fraction
        for rasters in job.results[len(self.variations) :]:
            self.document.check()
            previews = {name: self.document.for_screen(rasters[name]) for name in rasters.keys() - {"layer"}}
            self.variations.append(Variation(self._seeds[len(self.variations)], rasters["layer"], previews))
            self.revision += 1
        if ended:
            self._job = None
            self.revision += 1
            if job.error:
                raise InputError(job.error)

    def _apply(self, variation: Variation) -> None:
        self._drop_job()
        self.document.check()
        name = f"{self.action.operation.title} (seed {variation.seed})"
        values = self.action.in_force(self.values)
        if self.action.operation.name == "synthesize":
            self.document.open_image(name, variation.layer)
        else:
            Stack(self.document, values).add(name, variation.layer, grown_canvas(self.document.canvas(), values))
        if self._settings:
            next_seed = self._seeds[-1] + 1
            self._settings.remember(self.action, self.values, self._choices, next_seed)
        self.finished = self.succeeded = True

    def _fail(self, cause: str) -> None:
        self._drop_job()
        self.variations, self.chosen, self.accepted = [], 0, False
        self.error = sentence(cause)
        self.revision += 1
