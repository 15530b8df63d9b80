"""Single stages against literal versions and known answers."""

import ast
from pathlib import Path

import numpy as np
import pytest

from inpaint_core import holes
from inpaint_core.geometry.transforms import apply, jacobian
from inpaint_core.holes.search.masked_ssd import BIAS_SHARE, OTHER_MATERIAL, add_errors
from inpaint_core.holes.search.warp import fit_homographies, pins


@pytest.mark.parametrize("forgiving", [0, 2])
@pytest.mark.parametrize("seed", range(6))
def test_the_masked_error_is_the_literal_sum(seed, forgiving):
    rng = np.random.default_rng(seed)
    (height, width), (rows, columns) = rng.integers(1, 8, 2), rng.integers(8, 50, 2)
    planes, wanted = rng.random((3, rows, columns), "f4") * 40, rng.random((3, height, width), "f4") * 40
    weights = rng.random(wanted.shape, "f4") * (rng.random(wanted.shape) < 0.7)
    arc_of = rng.integers(0, 3, (height, width), np.int32)
    found = np.zeros((3, rows - height + 1, columns), "f4")
    offsets = np.add.outer(np.arange(height) * columns, np.arange(width))
    add_errors(planes, wanted, weights, arc_of, offsets, forgiving, False, found)

    windows = np.lib.stride_tricks.sliding_window_view(planes, (height, width), axis=(1, 2))
    differences = windows.astype(float) - wanted[:, None, None]
    for arc in range(3):
        own = (weights * (arc_of == arc))[:, None, None]
        total = own.sum(axis=(3, 4)) + 1e-12
        bias = ((own * differences).sum(axis=(3, 4)) / total) ** 2
        spared = BIAS_SHARE * total * bias / (1 + bias / OTHER_MATERIAL**2)
        literal = (own * differences**2).sum(axis=(0, 3, 4)) - spared[:forgiving].sum(axis=0)
        np.testing.assert_allclose(found[arc, :, : columns - width + 1], literal, rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize(
    "warp", [[(1, 0, 0), (0, 1, 0)], [(1, 0, 2), (0, 1, -1)], [(1.06, 0.05, -1), (-0.04, 0.97, 0.5)]]
)
def test_a_known_warp_is_recovered_from_the_errors_of_shifts(warp):
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    centres = np.column_stack([np.cos(angles), np.sin(angles)]).astype("f4") * 15
    wanted = apply(np.vstack([warp, (0, 0, 1)]), centres[None])[0]
    ys, xs = np.mgrid[-5:6, -5:6]
    errors = np.array([[1 + (xs - x) ** 2 + (ys - y) ** 2 for x, y in wanted - centres]], "f4")
    (found,) = fit_homographies(*pins(errors[0], np.ones(8, "f4"), 2.2), centres, 30, 1)
    np.testing.assert_allclose(apply(found, centres[None])[0], wanted, atol=0.15)


def test_a_stage_imports_only_those_before_it():
    order = [
        "weights",
        "presets",
        "surroundings",
        "request",
        "transparency",
        "lines",
        "priors",
        "context",
        "source_map",
        "search",
    ]
    order += ["labeling", "align", "render", "analysis", "cache", "methods", "rounds", "wrapping", "heal", "frames"]
    root = Path(holes.__file__).parent
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        parts = path.relative_to(root).with_suffix("").parts
        imports = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
        stages = [node.module.partition(".")[0] for node in imports if node.level == len(parts)]
        assert all(order.index(stage) < order.index(parts[0]) for stage in stages), path


def test_a_jacobian_is_the_transforms_slope():
    transform = np.array([[1.1, 0.2, 5], [-0.1, 0.9, 3], [0.002, -0.001, 1]])
    here, right, below = apply(transform, np.array([[(30, 20), (30.001, 20), (30, 20.001)]]))[0]
    np.testing.assert_allclose(jacobian(transform, 30, 20), np.column_stack([right - here, below - here]) * 1000, 1e-4)
