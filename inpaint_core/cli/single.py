"""The commands that run one operation once."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..operations import OPERATIONS
from .job import Job, require_no_clash
from .terminal import DONE, ProgressBar, cancel, on_interrupt, say


def run_command(arguments: Namespace) -> int:
    job = Job.of(arguments)
    with on_interrupt(cancel):
        # Imported only now, so that a mistake in the arguments is reported at once and Ctrl-C is clean.
        from ..files import check_output, require_within_limit
        from .running import name_in, run_job

        if job.size:
            require_within_limit("the size", job.size[1], job.size[0], job.max_pixels)
        output: Path = arguments.output
        paths = [name_in(output, source) for source in (job.files[job.set_owner], *job.maps)] if job.maps else [output]
        job = replace(job, outputs=_numbered(paths, job.variations))
        written = [path for paths in job.outputs for path in paths]
        require_no_clash(written, [] if arguments.overwrite_input else job.inputs)
        for path in written:
            check_output(path, job.size or (1, 1), new_folders=bool(job.maps))
        with ProgressBar(OPERATIONS[job.operation].title) as bar:
            run_job(job, lambda note: say(f"note: {note}"), bar)
    if written != [output]:
        say(f"wrote {', '.join(map(str, written))}")
    return DONE


def _numbered(paths: list[Path], variations: int | None) -> tuple[tuple[Path, ...], ...]:
    if variations is None:
        return (tuple(paths),)
    return tuple(
        tuple(path.parent / f"{path.stem}-{number}{path.suffix}" for path in paths)
        for number in range(1, variations + 1)
    )
