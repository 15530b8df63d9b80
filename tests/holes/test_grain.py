"""Sampling a piece that is turned or magnified: noise keeps its strength, and lines stay smooth."""

import numpy as np
import pytest

from inpaint_core.geometry.transforms import apply, grid_of, rotation, translation
from inpaint_core.holes.render.grain import sampled_with_grain
from inpaint_core.holes.source_map import IDENTITY_JACOBIAN, SourceMap
from inpaint_core.holes.surroundings.levels import Levels
from inpaint_core.region import Box

BOX, SOURCE_BOX = Box(0, 0, 80, 80), Box(0, 0, 160, 160)


def sampled(source, points):
    source = np.rint(source[..., None]).astype(np.uint8)
    source_map = SourceMap(BOX, SOURCE_BOX, points, np.zeros((80, 80), np.int32), IDENTITY_JACOBIAN, exact=False)
    levels = Levels.of(source, np.ones((160, 160), bool), has_alpha=False, is_light=True)
    return sampled_with_grain(source, source_map, levels, np.float32)[..., 0]


def turned(scale):
    return apply(translation(30.3, 40.6) @ rotation(7) @ np.diag([scale, scale, 1]), grid_of(BOX))


@pytest.mark.parametrize("scale", [1, 0.7])
def test_lines_that_cover_the_whole_piece_do_not_come_out_ragged(scale):
    def slats(points):
        return 128 + 90 * np.sin(points @ (0.8, 0.2))

    assert np.abs(sampled(slats(grid_of(SOURCE_BOX)), turned(scale)) - slats(turned(scale))).mean() < 3


@pytest.mark.parametrize("scale", [1, 0.7])
def test_noise_is_not_averaged(scale):
    noise = np.random.default_rng(0).normal(128, 8, (160, 160))
    assert sampled(noise, turned(scale)).std() == pytest.approx(8, rel=0.04)
