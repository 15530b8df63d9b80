"""`quiltfill batch`: which photos, with which masks, to where; and how it went."""

import glob
import signal
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files import check_output, read_image
from ..files.formats import READ_SUFFIXES
from ..files.masks import mask_of
from ..files.reading import pixel_count
from ..runtime.work import usable_cores
from .job import Job, require_no_clash
from .pool import run_jobs, workers_for
from .running import name_in
from .terminal import CANCELLED, DONE, SOME_FAILED, ProgressBar, on_interrupt, say

_MASK_ENDINGS = (".mask", "_mask", "-mask")


def run_command(arguments: Namespace) -> int:
    common = Job.of(arguments)
    suffix = arguments.format and "." + arguments.format.lstrip(".")
    check_output(arguments.output / f"result{suffix or '.png'}", new_folders=True)
    jobs, failed = _plan(common, _photos(arguments.photos), arguments.output, suffix)
    inputs = [] if arguments.overwrite_input else [path for job in jobs for path in job.inputs]
    require_no_clash([job.outputs[0][0] for job in jobs], inputs)
    todo = [job for job in jobs if not (arguments.skip_existing and job.outputs[0][0].is_file())]
    healed, cancelled = 0, False
    for photo in failed:
        say(f"error: {photo}: {common.files['mask']} holds no mask for it; name one {photo.stem}.mask.png")
    try:
        with on_interrupt(signal.default_int_handler), ProgressBar(f"0 of {len(todo)}") as bar:
            for count, (job, outcome) in enumerate(run_jobs(*_shared_out(todo, common)), 1):
                photo = job.files["image"]
                for note in outcome.notes:
                    say(f"note: {note}")
                if outcome.error:
                    failed.append(photo)
                    say(f"error: {outcome.error if str(photo) in outcome.error else f'{photo}: {outcome.error}'}")
                healed += not outcome.error
                bar.show(count / len(todo), f"{count} of {len(todo)}")
    except KeyboardInterrupt:
        cancelled = True
    summary = f"{healed} healed, {len(jobs) - len(todo)} skipped, {len(failed)} failed"
    if failed:
        summary += ": " + ", ".join(map(str, sorted(failed)))
    say(f"cancelled with {summary}; go on with --skip-existing" if cancelled else summary)
    return CANCELLED if cancelled else SOME_FAILED if failed else DONE


def _photos(given: list[Path]) -> list[Path]:
    photos = []
    for path in given:
        if path.is_dir():
            photos += [file for file in _pictures_in(path) if not file.stem.lower().endswith(_MASK_ENDINGS)]
        else:  # Windows' shells leave patterns to the program
            photos += [path] if path.exists() else sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207
    return list(dict.fromkeys(photos))


def _pictures_in(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return [file for file in files if file.suffix.lower() in READ_SUFFIXES and not file.name.startswith(".")]


def _plan(common: Job, photos: list[Path], folder: Path, suffix: str | None) -> tuple[list[Job], list[Path]]:
    """The jobs, and the photos that have no mask. A fault in a file that all share is raised."""
    shared = dict(common.files)
    mask_folder = shared.pop("mask") if "mask" in shared and shared["mask"].is_dir() else None
    for path in shared.values():
        image = read_image(path, common.max_pixels)
        if not common.selection.needs_no_file and not common.selection.invert and not mask_of(image).any():
            raise InputError(f"the mask {path} is empty; mark the area in white")
    masks = _matched_masks(photos, mask_folder) if mask_folder else {}
    # A pattern such as *.png also catches the masks.
    not_photos = {path.resolve() for path in (*shared.values(), *masks.values())}
    photos = [photo for photo in photos if photo.resolve() not in not_photos]
    if not photos:
        raise InputError("there are no photos to heal; name image files, or a folder that holds some")
    jobs = [
        replace(
            common,
            files={"image": photo, **shared, **({"mask": masks[photo]} if mask_folder else {})},
            outputs=((name_in(folder, photo, suffix),),),
        )
        for photo in photos
        if photo in masks or not mask_folder
    ]
    return jobs, [photo for photo in photos if mask_folder and photo not in masks]


def _matched_masks(photos: list[Path], folder: Path) -> dict[Path, Path]:
    by_stem: dict[str, list[Path]] = {}
    for file in sorted(_pictures_in(folder), key=lambda file: file.suffix.lower() != ".png"):
        by_stem.setdefault(file.stem.lower(), []).append(file)
    masks = {}
    for photo in photos:
        stems = [*(photo.stem + ending for ending in _MASK_ENDINGS), photo.name, photo.stem]
        found = [file for stem in stems for file in by_stem.get(stem.lower(), ()) if file.resolve() != photo.resolve()]
        # Among photos, another picture of the same name is more likely the same photo in another format.
        beside = photo.parent.resolve() == folder.resolve()
        if found and not (beside and found[0].stem.lower() == photo.stem.lower()):
            masks[photo] = found[0]
    return masks


def _shared_out(jobs: list[Job], common: Job) -> tuple[list[Job], int]:
    """The jobs, each with its share of the threads, and the number of processes."""
    cores = common.options["threads"] or usable_cores()
    sizes = [count for job in jobs if (count := pixel_count(job.files["image"])) <= common.max_pixels]
    workers = workers_for(max(sizes, default=0), min(cores, len(jobs)))
    return [replace(job, options={**job.options, "threads": cores // workers}) for job in jobs], workers
