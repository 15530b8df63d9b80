"""What always holds, on seeded random cases."""

import tracemalloc

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.api.healing import FillCache, heal_with_sources
from inpaint_core.holes.labeling.energy import Energy
from inpaint_core.holes.search.kinds import Search
from inpaint_core.holes.surroundings.scene import Scene
from inpaint_core.pixels.masks import bounds_of, grow
from inpaint_core.region import Box, heal_region
from tests.holes.scenes import PHOTO, disc, random_case, with_garbage

SEEDS = range(15)


@pytest.mark.parametrize("seed", SEEDS)
def test_pixels_outside_the_mask_come_back_bit_for_bit(seed):
    image, mask, options = random_case(seed)
    image.flags.writeable = mask.flags.writeable = False
    margin = seed % 4
    healed = ic.heal(image, mask, margin=margin, **options)
    outside = ~grow(mask, margin)
    assert (healed.shape, healed.dtype) == (image.shape, image.dtype)
    assert healed[outside].tobytes() == image[outside].tobytes()


@pytest.mark.parametrize("seed", SEEDS)
def test_what_lay_under_the_mask_has_no_effect(seed):
    image, mask, options = random_case(seed)
    healed = ic.heal(image, mask, **options)
    assert np.isfinite(healed).all()
    np.testing.assert_array_equal(ic.heal(with_garbage(image, mask, seed), mask, **options), healed)


@pytest.mark.parametrize("seed", range(6))
def test_a_guide_keeps_the_promises(seed):
    image, mask, options = random_case(seed)
    strokes = np.zeros((*mask.shape, 4), np.uint8)
    strokes[::12] = 200, 120, 40, 255
    healed = ic.heal(image, mask, guide=strokes, threads=1, **options)
    assert healed[~mask].tobytes() == image[~mask].tobytes()
    again = ic.heal(with_garbage(image, mask, seed), mask, guide=strokes, threads=8, **options)
    np.testing.assert_array_equal(again, healed)


@pytest.mark.parametrize("method", ["auto", "efros-leung"])
@pytest.mark.parametrize("seed", SEEDS)
def test_copies_come_from_allowed_pixels_only(seed, method):
    _, mask, options = random_case(seed)
    if method != "auto":
        mask, options = disc((40, 40), seed * 2, 20, 6), {"method": method, "window": 5}
    rng = np.random.default_rng(seed)
    height, width = mask.shape
    visible = ~disc(mask.shape, rng.integers(width), rng.integers(height), min(height, width) / 4)
    source = np.arange(width) * (1 if seed % 2 else -1) % width >= width * rng.uniform(0.2, 0.6)
    source = np.broadcast_to(source, mask.shape)
    image = np.dstack([PHOTO[:height, :width], visible * np.uint8(255)])
    index = np.arange(mask.size, dtype=np.float64).reshape(mask.shape)
    healed = ic.heal({"color": image, "index": index}, mask, source_mask=source, **options)
    origins = healed["index"][mask & (healed["color"][..., 3] > 0)]  # a hole in the transparent disc stays empty
    assert (visible & source & ~mask).ravel()[origins.astype(int)].all()


@pytest.mark.parametrize("seed", SEEDS)
def test_warped_and_blended_fills_take_nothing_from_forbidden_pixels(seed):
    rng = np.random.default_rng(seed)
    image = PHOTO[400:700, 100:460].copy()
    mask = disc(image.shape, 180, 150, rng.integers(5, 45))
    forbidden = disc(image.shape, rng.integers(360), rng.integers(300), 110) & ~grow(mask, 30)
    forbidden[:10] = True
    magenta = np.where(forbidden[..., None], np.uint8([255, 0, 255]), image)
    if seed % 2:
        fill = ic.heal(magenta, mask, source_mask=~forbidden, seed=seed)[mask]
    else:
        fill = ic.heal(np.dstack([magenta, ~forbidden * np.uint8(255)]), mask, seed=seed)[mask]
    assert (fill[:, [0, 2]].min(axis=1).astype(int) - fill[:, 1]).max() < 25


@pytest.mark.parametrize("seed", SEEDS)
def test_the_number_of_threads_changes_nothing(seed):
    image, mask, options = random_case(seed)
    np.testing.assert_array_equal(
        ic.heal(image, mask, threads=1, **options), ic.heal(image, mask, threads=8, **options)
    )


@pytest.mark.parametrize("seed", range(5))
def test_healing_the_region_equals_healing_the_photo(seed):
    rng = np.random.default_rng(seed)
    image = PHOTO.astype("float32") * 3 if seed % 2 else PHOTO
    mask = disc(PHOTO.shape, rng.integers(1226), rng.integers(816), rng.integers(3, 50))
    region = heal_region(bounds_of(mask), Box.of_shape(mask.shape), margin=seed).slices
    whole = ic.heal(image, mask, margin=seed, quality="best")
    np.testing.assert_array_equal(ic.heal(image[region], mask[region], margin=seed, quality="best"), whole[region])


def test_memory_follows_the_hole():
    image = np.tile(PHOTO, (4, 4, 1))
    mask = np.zeros(image.shape[:2], bool)
    mask[1500:1560, 2000:2060] = True
    ic.heal(PHOTO, disc(PHOTO.shape, 300, 300, 30))
    tracemalloc.start()
    ic.heal(image, mask, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < image.nbytes + 40e6


def test_dust_is_many_small_jobs(monkeypatch):
    image = np.tile(PHOTO, (3, 3, 1))
    mask = np.zeros(image.shape[:2], bool)
    for x, y in np.random.default_rng(0).integers(0, 2400, (60, 2)):
        mask[y : y + 9, x : x + 9] = True
    searched, look = [], Scene.search_image
    monkeypatch.setattr(Scene, "search_image", lambda scene, box: searched.append(box.area) or look(scene, box))
    ic.heal(image, mask)
    assert 0 < sum(searched) < mask.size / 10


@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_copied_from_the_avoid_mask(seed):
    image = PHOTO[400:700, 100:460]
    mask, avoided = disc(image.shape, 180, 150, 10 + 12 * seed), disc(image.shape, 130, 150, 110)
    source = np.indices(mask.shape)[0] > 60 * (seed % 2)
    healed, copied = heal_with_sources(image, mask, FillCache(), avoid_mask=avoided, source_mask=source, seed=seed)
    np.testing.assert_array_equal(healed, ic.heal(image, mask, avoid_mask=avoided, source_mask=source, seed=seed))
    assert copied.sum() > mask.sum() / 10
    assert not (copied & (avoided | mask | ~source)).any()


def test_an_empty_avoid_mask_changes_nothing_and_a_full_one_is_an_error():
    image, mask, _ = random_case(1)
    np.testing.assert_array_equal(ic.heal(image, mask, avoid_mask=mask & False), ic.heal(image, mask))
    with pytest.raises(ic.InputError, match="avoid mask leaves nothing"):
        ic.heal(image, mask, avoid_mask=mask | True)


def test_a_kept_cache_changes_no_fill_and_spares_the_search(monkeypatch):
    image, mask = PHOTO[400:700, 100:460], disc((300, 360), 180, 150, 50)
    small, large = (disc(mask.shape, 90, 150, radius) for radius in (15, 45))
    guide = np.dstack([image[::-1], disc(mask.shape, 180, 150, 12) * np.uint8(255)])
    # With each: whether the views are made again, and whether the candidates are priced again.
    steps = [
        ({}, True, True),
        ({"seed": 1}, False, False),
        ({"avoid_mask": small}, False, True),
        ({"avoid_mask": large}, False, True),
        ({"guide": guide}, False, True),
        ({"quality": "fast"}, True, True),
        ({"margin": 3}, True, True),
        ({}, True, True),
    ]
    expected = [ic.heal(image, mask, **options) for options, *_ in steps]
    made, cache = [], FillCache()
    plain, priced = Search.plain, Energy.of
    monkeypatch.setattr(Search, "plain", lambda *given: made.append(Search) or plain(*given))
    monkeypatch.setattr(Energy, "of", lambda *given: made.append(Energy) or priced(*given))
    for (options, *again), fill in zip(steps, expected, strict=True):
        made.clear()
        healed, copied = heal_with_sources(image, mask, cache, **options)
        np.testing.assert_array_equal(healed, fill)
        assert [Search in made, Energy in made] == again, options
        assert not (copied & options.get("avoid_mask", False)).any()
    np.testing.assert_array_equal(heal_with_sources(image[..., ::-1], mask, cache)[0], ic.heal(image[..., ::-1], mask))


def test_a_kept_cache_notices_another_picture_under_the_same_mask():
    mask = disc((200, 240), 120, 100, 35)
    photo = PHOTO[400:600, 100:340]
    tiles = np.tile(photo[:16, :20], (13, 12, 1))[:200]
    page = np.where(disc(mask.shape, 120, 100, 44), 245, 60).astype(np.uint8)
    see_through = np.dstack([photo, np.full(mask.shape, 255, np.uint8)])
    see_through[:, :70, 3] = 0
    cache = FillCache()
    # The 16-bit picture has the same numbers as the one before it, and is nearly black.
    for image in (photo, photo.astype(np.uint16), tiles, np.roll(tiles, 7, 1), page, page[::-1], see_through, photo):
        for options in ({}, {"avoid_mask": disc(mask.shape, 120, 100, 60)}, {"seed": 1}):
            healed, _ = heal_with_sources(image, mask, cache, **options)
            np.testing.assert_array_equal(healed, ic.heal(image, mask, **options))
