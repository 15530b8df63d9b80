"""Carrying a job out: read, compute, write."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import inpaint_core

from ..files import ImageFile, check_output, write_images
from ..files.formats import can_write
from ..operations import SEED
from ..safe_write import writing_to
from .job import Job
from .loading import Tell, load
from .terminal import ProgressBar


def run_job(job: Job, tell: Tell, bar: ProgressBar) -> None:
    results: Iterable[tuple[Path, ImageFile]] = _results(job, tell, bar)
    if len(job.outputs) == 1:
        results = list(results)  # lets go of the inputs before writing takes memory of its own
    for note in write_images(results):
        tell(note)


def _results(job: Job, tell: Tell, bar: ProgressBar) -> Iterator[tuple[Path, ImageFile]]:
    loaded = load(job, tell)
    for path in job.outputs[0]:
        check_output(path, loaded.shape, new_folders=True)
    function = partial(getattr(inpaint_core, job.operation), **loaded.arguments, **job.options)
    count = len(job.outputs)
    for index, paths in enumerate(job.outputs):
        with bar.explaining_compilation():
            result = function(
                seed=SEED.checked(job.options["seed"] + index),
                progress=lambda fraction, done=index: bar.show((done + fraction) / count),
            )
        bar.show((index + 1) / count, "Saving")
        with writing_to(paths[0]):
            paths[0].parent.mkdir(parents=True, exist_ok=True)
        maps = result.values() if job.maps else [result]
        for path, template, pixels in zip(paths, loaded.templates, maps, strict=True):
            yield path, template.with_pixels(pixels)


def name_in(folder: Path, source: Path, suffix: str | None = None) -> Path:
    """Where the result for `source` goes: under its name, and as PNG if its own format cannot be written."""
    return folder / (source.stem + (suffix or (source.suffix if can_write(source.suffix) else ".png")))
