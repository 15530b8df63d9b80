"""Pair each photo with its masks and its output, run them all, and report."""

import glob
import signal
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...files import check_output, read_image
from ...files.formats import READ_SUFFIXES
from ...files.masks import mask_of
from ...files.reading import pixel_count
from ...runtime.work import usable_cores
from ..finding import with_sensor_dust
from ..invocation import Invocation, require_free, require_no_clash
from ..loading import load
from ..running import name_in
from ..terminal import CANCELLED, DONE, SOME_FAILED, ProgressBar, note, on_interrupt, say
from . import journal
from .pool import run_all, workers_for

_MASK_ENDINGS = (".mask", "_mask", "-mask")


def run(arguments: Namespace) -> int:
    common = Invocation.of(arguments)
    suffix = arguments.format and "." + arguments.format.lstrip(".")
    check_output(arguments.output / f"result{suffix or '.png'}", new_folders=True)
    photos, others = _photos(arguments.photos)
    planned, unmasked = _plan(common, photos, arguments, suffix)
    todo, done = _unfinished(planned) if arguments.skip_existing else (planned, set())
    inputs = [path for each in todo for path in (*each.inputs, each.reference or each.lead_file)]
    require_no_clash([each.output for each in todo], [] if arguments.overwrite_input else inputs)
    if not arguments.overwrite:  # A file beside a photo, with the same stem, is probably an original too.
        require_free([each.output for each in todo if journal.is_among_photos(each)], inputs)
    named = [arguments.output, *arguments.photos, *(path for each in planned for path in each.inputs)]
    used = {path.resolve() for path in named}
    for reason, paths in others.items():
        if names := [str(path) for path in paths if path.resolve() not in used]:
            note(f"{len(names)} passed over, {reason}: {', '.join(names)}")
    healed, failed, cancelled = 0, list(unmasked), False
    for photo, folder in unmasked.items():
        say(f"error: {photo}: {folder} holds no mask for it; name one {photo.stem}.mask.png")
    try:
        with on_interrupt(signal.default_int_handler), ProgressBar(f"0 of {len(todo)}") as bar:
            for count, (invocation, outcome) in enumerate(run_all(*_shared_out(todo, common)), 1):
                photo = invocation.lead_file
                for remark in outcome.notes:
                    note(remark)
                if outcome.error:
                    failed.append(photo)
                    say(f"error: {outcome.error if str(photo) in outcome.error else f'{photo}: {outcome.error}'}")
                healed += not outcome.error
                bar.show(count / len(todo), f"{count} of {len(todo)}")
    except KeyboardInterrupt:
        cancelled = True
    summary = f"{healed} healed, {len(done)} skipped, {len(failed)} failed"
    if failed:
        summary += ": " + ", ".join(map(str, sorted(failed)))
    say(f"cancelled with {summary}; go on with --skip-existing" if cancelled else summary)
    return CANCELLED if cancelled else SOME_FAILED if failed else DONE


def _photos(given: list[Path]) -> tuple[list[Path], dict[str, list[Path]]]:
    """The photos, and the other files in the given folders by the reason for passing them over."""
    photos: list[Path] = []
    masks: list[Path] = []
    others: list[Path] = []
    for path in given:
        if path.is_dir():
            pictures = _pictures_in(path)
            names = {name.lower() for file in pictures for name in (file.stem, file.name)}
            of_masks = {name + ending for name in names for ending in _MASK_ENDINGS}
            for file in pictures:
                (masks if file.stem.lower() in of_masks else photos).append(file)
            others += sorted(set(path.iterdir()) - {*pictures, path / journal.NAME})
        else:  # Windows' shells leave patterns to the program
            photos += [path] if path.exists() else sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207
    reasons = {"as named like the mask of another photo": masks, "as folders, hidden or not named as pictures": others}
    return list(dict.fromkeys(photos)), reasons


def _pictures_in(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return [file for file in files if file.suffix.lower() in READ_SUFFIXES and not file.name.startswith(".")]


def _unfinished(planned: list[Invocation]) -> tuple[list[Invocation], set[Path]]:
    """The invocations that are still to run, and the results that exist already."""
    results = {
        path
        for each in filter(journal.is_among_photos, planned)
        for path in {each.lead_file.resolve(), each.output.resolve()}
        if journal.is_result(each, path)
    }
    planned = [each for each in planned if each.lead_file.resolve() not in results]
    require_no_clash([each.output for each in planned], [])
    elsewhere = [each.output.resolve() for each in planned if not journal.is_among_photos(each)]
    results |= set(filter(Path.is_file, elsewhere))
    return [each for each in planned if each.output.resolve() not in results], results


def _plan(
    common: Invocation, photos: list[Path], arguments: Namespace, suffix: str | None
) -> tuple[list[Invocation], dict[Path, Path]]:
    """An invocation for each photo; and each photo that has no mask, with the folder that lacks it."""
    folders = [path for path in common.files.get("mask", ()) if path.is_dir()]
    shared = [path for path in common.inputs if path not in folders]
    # A shared file that is of no use is reported once, and not for each photo.
    never_empty = ["source_mask"] + ["mask"] * (not (common.selection.needs_no_file or common.selection.invert_mask))
    for path in shared:
        image = read_image(path, common.max_pixels)
        if any(common.files.get(name) == [path] for name in never_empty) and not mask_of(image).any():
            raise InputError(f"the mask {path} is empty; mark the area in white")
    matched = {folder: _matched_masks(photos, folder) for folder in folders}
    # A pattern such as *.png also catches the masks.
    not_photos = {path.resolve() for paths in (shared, *map(dict.values, matched.values())) for path in paths}
    photos = [photo for photo in photos if photo.resolve() not in not_photos]
    if not photos:
        raise InputError("there are no photos to heal; name image files, or a folder that holds some")
    common = replace(common, reference=_reference(common, photos, arguments, bool(folders)))
    common = with_sensor_dust(common, photos)
    unmasked = {photo: folder for folder in folders for photo in photos if photo not in matched[folder]}

    def for_photo(photo: Path) -> Invocation:
        files = {
            name: tuple(matched[path][photo] if path in matched else path for path in paths)
            for name, paths in common.files.items()
        }
        output = name_in(arguments.output, photo, suffix)
        return replace(common, files={common.lead: [photo], **files}, outputs=[[output]])

    return [for_photo(photo) for photo in photos if photo not in unmasked], unmasked


def _reference(common: Invocation, photos: list[Path], arguments: Namespace, has_own_masks: bool) -> Path | None:
    if not arguments.sequence:
        if arguments.reference:
            raise InputError("--reference does not apply without --sequence; add that, or leave it out")
        return None
    if has_own_masks or common.operation.extent == "transparency":
        raise InputError("--sequence fills the same pixels in every frame; give one mask file, or --rect")
    reference: Path = arguments.reference or photos[0]
    if arguments.overwrite_input and name_in(arguments.output, reference).resolve() == reference.resolve():
        raise InputError(f"--sequence needs {reference} unchanged to the end; write to another folder")
    load(common.reading(reference), note)
    return reference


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


def _shared_out(todo: list[Invocation], common: Invocation) -> tuple[list[Invocation], int]:
    """The invocations, each with its share of the threads, and the number of workers."""
    cores = common.threads or usable_cores()
    sizes = [count for invocation in todo if (count := pixel_count(invocation.lead_file)) <= common.max_pixels]
    workers = workers_for(max(sizes, default=0), min(cores, len(todo)))
    return [replace(invocation, threads=cores // workers) for invocation in todo], workers
