import os
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.cli.batch.pool import run_all, workers_for
from inpaint_core.cli.invocation import Invocation
from inpaint_core.cli.parser import build_parser
from tests.files.samples import disc, photo, pixels_of, save

NAMES = ["a.png", "b.TIF", "c.png"]


@pytest.fixture(autouse=True)
def shoot(quiltfill):
    Path("shoot").mkdir()
    for seed, name in enumerate(NAMES):
        save(f"shoot/{name}", photo(seed=seed))


def listing(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_one_mask_for_all_and_a_bad_file_stops_nothing(quiltfill):
    Path("shoot/broken.jpg").write_bytes(b"\xff\xd8\xff")
    Path("shoot/notes.txt").touch()
    save("shoot/small.png", photo(9, 9))
    said = quiltfill("batch shoot --mask mask.png --seed 3 --threads 2 -o out", status=1).splitlines()
    assert said[-1] == "quiltfill: 3 healed, 0 skipped, 2 failed: shoot/broken.jpg, shoot/small.png"
    assert said[0].endswith("1 passed over, as folders, hidden or not named as pictures: shoot/notes.txt")
    assert len(said) == 4
    assert listing("out") == NAMES
    for seed, name in enumerate(NAMES):
        np.testing.assert_array_equal(pixels_of(f"out/{name}"), ic.heal(photo(seed=seed), disc(), seed=3))


def test_masks_are_matched_by_name(quiltfill):
    Path("masks").mkdir()
    save("masks/a.png", disc(x=20))
    save("masks/B.mask.png", disc(x=40))
    said = quiltfill("batch shoot --mask masks --format png --threads 1 -o out", status=1)
    assert "shoot/c.png: masks holds no mask" in said
    np.testing.assert_array_equal(pixels_of("out/a.png"), ic.heal(photo(seed=0), disc(x=20)))
    np.testing.assert_array_equal(pixels_of("out/b.png"), ic.heal(photo(seed=1), disc(x=40)))


def test_masks_may_lie_among_the_photos(quiltfill):
    save("shoot/a_mask.png", disc())
    save("shoot/c.png.png", disc())
    quiltfill("batch shoot/*.png --mask shoot --threads 1 -o out")
    assert listing("out") == ["a.png", "c.png"]


def test_finished_outputs_can_be_skipped(quiltfill):
    Path("out").mkdir()
    Path("out/a.png").write_bytes(b"finished")
    line = "batch shoot --rect 5,5,9,9 --skip-existing --threads 1 -o out"
    assert "2 healed, 1 skipped, 0 failed" in quiltfill(line)
    assert "0 healed, 3 skipped, 0 failed" in quiltfill(line)
    assert Path("out/a.png").read_bytes() == b"finished"


def test_a_batch_in_place_is_resumed_and_heals_nothing_twice(quiltfill):
    options = "--overwrite-input --skip-existing --threads 1 -o shoot"
    quiltfill(f"batch shoot/a.png --mask mask.png {options}")
    assert quiltfill(f"batch shoot --mask mask.png {options}") == "quiltfill: 2 healed, 1 skipped, 0 failed\n"
    for seed, name in enumerate(NAMES):
        np.testing.assert_array_equal(pixels_of(f"shoot/{name}"), ic.heal(photo(seed=seed), disc()))
    save("shoot/c.png", photo(seed=9))
    assert "1 healed, 2 skipped" in quiltfill(f"batch shoot --mask mask.png {options}")
    save("mask.png", disc(x=40))
    assert "3 healed, 0 skipped" in quiltfill(f"batch shoot --mask mask.png {options}")


def test_a_result_beside_its_photo_replaces_no_other_file(quiltfill):
    save("shoot/a.tif", photo(seed=7))
    line = "batch shoot/a.png --mask mask.png --format tif --threads 1 -o shoot"
    assert "a.tif exists already" in quiltfill(line, status=2)
    assert "1 healed" in quiltfill(f"{line} --overwrite")
    assert "0 healed, 1 skipped" in quiltfill(f"{line} --skip-existing")


def test_only_a_file_that_is_named_after_a_photo_is_taken_for_a_mask(quiltfill):
    save("shoot/gas-mask.png", photo())
    save("shoot/a-mask.png", disc())
    assert "the mask of another photo: shoot/a-mask.png\n" in quiltfill("batch shoot --rect 5,5,9,9 --threads 1 -o out")
    assert listing("out") == [*NAMES, "gas-mask.png"]


class Fatal:
    """Ends the worker that receives it, as the system does when memory runs out."""

    def __reduce__(self):
        return os._exit, (128 + signal.SIGTERM,)


def test_a_dead_worker_costs_one_photo():
    invocation = Invocation.of(build_parser().parse_args(["heal", "photo.png", "mask.png", "-o", "unused"]))
    outcomes = [outcome for _, outcome in run_all([Fatal(), replace(invocation, outputs=((Path("out.png"),),))], 1)]
    assert "died" in outcomes[0].error
    assert outcomes[1].error is None
    assert Path("out.png").exists()


def test_memory_limits_the_workers():
    assert workers_for(10**6, 2) == 2
    assert workers_for(10**12, 64) == 1


def test_a_tilde_is_the_home_folder(quiltfill, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(Path("shoot").absolute()))
    save("shoot/spot.png", disc())
    save("~draft.png", photo())
    quiltfill("batch ~/a*.png ~draft.png --mask=~/spot.png --threads 1 -o ~/out")
    assert listing("shoot/out") == ["a.png", "~draft.png"]


def test_one_rectangle_finds_the_corner_of_any_size(quiltfill):
    save("shoot/tall.png", photo(70, 40))
    quiltfill("batch shoot/a.png shoot/tall.png --rect -12,-25%,10,25% --threads 1 -o out")
    for name, rows in (("a.png", 12), ("tall.png", 18)):
        before = pixels_of(f"shoot/{name}")
        mask = np.zeros(before.shape[:2], bool)
        mask[-rows:, -12:-2] = True
        np.testing.assert_array_equal(pixels_of(f"out/{name}"), ic.heal(before, mask))


def test_a_sequence_is_filled_alike_by_all_workers_and_when_resumed(quiltfill, monkeypatch):
    expected = list(ic.heal_frames([photo(seed=seed) for seed in range(3)], disc()))
    save("shoot/small.png", photo(9, 9))
    with monkeypatch.context() as patch:
        patch.setattr("inpaint_core.cli.batch.command.run_all", run_all)
        said = quiltfill("batch shoot --mask mask.png --sequence --threads 2 -o out", status=1)
    assert "small.png: the frame is 9x9" in said
    Path("out/c.png").unlink()
    quiltfill("batch shoot/a.png shoot/c.png --mask mask.png --sequence --skip-existing -o out")
    for name, frame in zip(NAMES, expected, strict=True):
        np.testing.assert_array_equal(pixels_of(f"out/{name}"), frame)
