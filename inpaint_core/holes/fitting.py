"""Take the chosen pieces from cells to pixels: line each up with what it borders, then cut the seams again."""

import cv2
import numpy as np

from ..pixels.masks import bounds_of
from ..pixels.types import Array
from ..region import Box
from ..runtime.kernels import kernel
from ..runtime.work import Work
from ..solvers.expansion import expand
from .choice import Choice
from .describe import TO_OPPONENT
from .effort import T
from .layout import UNTURNED, Layout, copyable
from .site import Site, dilated, enlarged
from .warp import covariance, fit_warps

_FROM_OPPONENT = np.linalg.inv(TO_OPPONENT)
_SAME_CONTENT = 6.0  # mean difference, in levels of the look
_PLAY = 1  # cells by which a seam may move


def fit_pieces(site: Site, choice: Choice, work: Work) -> Layout | None:
    """None if no piece is left."""
    areas = np.bincount(choice.labels.ravel() + 1)[1:]
    used = np.argsort(-areas, kind="stable")[: np.count_nonzero(areas)]
    if not len(used):
        return None
    cell, shape = site.cell, site.todo.shape
    safe = copyable(site.usable, site.exact)
    placed, settled = site.look.astype(np.float32), site.known.copy()
    pictures = np.zeros((len(used), *shape, 3), np.float32)
    costs = np.full((len(used), *shape), np.inf, np.float32)
    labels = np.full(shape, -1, np.int32)
    places = []
    for index, candidate in enumerate(used):
        own_cells = choice.labels == candidate
        cells = bounds_of(own_cells).grown(_PLAY + 1).clipped(Box.of_shape(own_cells.shape))
        box = Box(*(side * cell for side in cells))
        own, reach = (enlarged(mask[cells.slices], cell) for mask in (own_cells, dilated(own_cells, _PLAY)))
        wide = enlarged(dilated(own_cells, _PLAY + 1)[cells.slices], cell)
        bias = _smoothly(choice.bias[candidate][cells.slices] @ _FROM_OPPONENT.T, cell)
        in_view = _smoothly(choice.shifts[candidate][cells.slices] * cell, cell) + _grid(box)
        sources = _transformed(in_view, choice.to_source[candidate])
        border = wide & settled[box.slices]
        sources = _aligned(site, sources, choice.to_source[candidate][:, :2], placed[box.slices] - bias, border)
        picture = cv2.remap(site.source, sources, None, cv2.INTER_LINEAR) + bias
        present = cv2.remap(safe, sources, None, cv2.INTER_NEAREST).view(bool)
        pictures[index][box.slices] = picture
        allowed = present & reach & site.todo[box.slices]
        costs[index][box.slices] = _costs(picture, site.look[box.slices].copy(), site.known[box.slices] & present, allowed, own, T("stay", 0.5))
        own = own & allowed
        np.copyto(placed[box.slices], picture, where=own[..., None])
        settled[box.slices] |= own
        labels[box.slices][own | (allowed & (labels[box.slices] < 0))] = index
        places.append((box, sources))
        work.report(index / len(used))
    if len(used) > 1 and cell > 1 and T("recut", 1):
        expand(pictures, costs, labels, np.arange(len(used), dtype=np.int32), T("toll2", 4.0))

    if repeat := _exact_repeat(site, choice, used, placed):
        return repeat
    shrink = site.shrink
    pieces = np.where(site.full_todo, enlarged(labels, shrink), np.int32(-1))
    all_sources = np.zeros((*pieces.shape, 2), np.float32)
    for index, (box, sources) in enumerate(places):
        full = Box(*(side * shrink for side in box))
        if shrink > 1:
            # Only the warp is interpolated, since the rest is not flat at the box's edges.
            linear = np.column_stack([choice.to_source[used[index]][:, :2], (0, 0)])
            centring = (1 - linear.sum(axis=1)) * (shrink - 1) / 2
            warp = (sources - _transformed(_grid(box), linear)) * shrink + centring.astype(np.float32)
            sources = _smoothly(warp, shrink) + _transformed(_grid(full), linear)
        np.copyto(all_sources[full.slices], sources, where=(pieces[full.slices] == index)[..., None])
    if site.exact:
        np.rint(all_sources, out=all_sources)
    turns = choice.to_source[used][:, :, :2].astype(np.float32)
    return Layout(site.box, site.source_box, all_sources, pieces, turns, site.exact, choice.tone @ _FROM_OPPONENT.T, choice.gain, cell * shrink)


def _exact_repeat(site: Site, choice: Choice, used: Array, placed: Array) -> Layout | None:
    """In a drawn pattern the largest piece may fit the whole rim exactly. It is then copied as it is."""
    plain = [candidate for candidate in used if (choice.to_source[candidate][:, :2] == np.eye(2)).all()]
    if site.shrink > 1 or site.guide or not plain:
        return None
    shift = choice.shifts[plain[0]][choice.labels == plain[0]].mean(axis=0) * site.cell
    sources = _grid(Box.of_shape(site.todo.shape)) + np.rint(shift + choice.to_source[plain[0]][:, 2]).astype(np.float32)
    rim, radius = dilated(site.todo, 3) & site.known, site.cell + 1
    errors, _, counts = _shift_errors(site.source, site.usable, sources, placed, rim, radius, 16)
    if not len(errors):
        return None
    sources += _best_shift(errors, counts)
    picture = cv2.remap(site.source, sources, None, cv2.INTER_NEAREST)
    present = cv2.remap(site.usable.view(np.uint8), sources, None, cv2.INTER_NEAREST).view(bool)
    if not present[site.todo].all() or (picture != site.look)[rim & present].any():
        return None
    if np.abs(picture - placed)[site.todo].mean() > _SAME_CONTENT:  # an object on an exactly matching ground
        return None
    sources *= site.todo[..., None]
    return Layout(site.box, site.source_box, sources, site.todo.astype(np.int32) - 1, UNTURNED, exact=True)


def _best_shift(errors: Array, counts: Array) -> Array:
    """The x, y that suit all tiles best; of equally good ones, the smallest."""
    radius = errors.shape[1] // 2
    shifts = _grid(Box(-radius, -radius, radius + 1, radius + 1)).reshape(-1, 2)
    total = counts @ errors.reshape(len(errors), -1)
    return shifts[np.argmin(total * (1 + 1e-4 * np.abs(shifts).sum(axis=1)))]


def _grid(box: Box) -> Array:
    grid = np.empty((box.height, box.width, 2), np.float32)
    grid[..., 0], grid[..., 1] = np.arange(box.left, box.right), np.arange(box.top, box.bottom)[:, None]
    return grid


def _smoothly(field: Array, by: int) -> Array:
    return cv2.resize(field, None, fx=by, fy=by, interpolation=cv2.INTER_LINEAR)


def _transformed(points: Array, matrix: Array) -> Array:
    return cv2.transform(points, matrix)


def _aligned(site: Site, sources: Array, turn: Array, wanted: Array, border: Array) -> Array:
    """Move `sources` so that the piece meets `wanted` along `border`: whole, then with a slight warp."""
    radius = max(round(site.cell * T("radius", 1.0)), 2)
    tile = max(round(site.cell * T("tile", 3.5)), 8)
    errors, centres, counts = _shift_errors(site.source, site.usable, sources, wanted, border, radius, tile)
    if not len(errors):
        return sources
    if site.exact:
        return sources + _best_shift(errors, counts)
    if not T("warp2", 5.0):
        return sources
    span = site.cell * T("span2", 31.0)
    sharpness = (T("warp2", 5.0) * np.minimum(counts / np.median(counts), 1)).astype(np.float32)
    coefficients = fit_warps(errors[None], sharpness[None], covariance(centres, centres, span, T("bend2", 1)), radius / 2.2)[0]
    height, width = border.shape
    nodes = (_grid(Box(0, 0, width // site.cell, height // site.cell)) + 0.5) * site.cell - 0.5
    warp = (covariance(nodes.reshape(-1, 2), centres, span, T("bend2", 1)) @ coefficients).reshape(nodes.shape)
    return sources + _smoothly(warp, site.cell)


@kernel
def _shift_errors(
    source: Array, usable: Array, sources: Array, wanted: Array, border: Array, radius: int, tile: int
) -> tuple[Array, Array, Array]:
    """For each tile of the border: its mean squared error under every shift in the source, its centre and its size."""
    height, width = border.shape
    side = 2 * radius + 1
    most = (height // tile + 1) * (width // tile + 1)
    errors, centres = np.empty((most, side, side), np.float32), np.empty((most, 2), np.float32)
    counts = np.empty(most, np.float32)
    sums, squares, goal = np.empty((side, 3 * side), np.float32), np.empty((side, 3 * side), np.float32), np.empty(3 * side, np.float32)
    flat, row_length = source.reshape(-1), 3 * source.shape[1]
    step = 2 if tile >= 12 else 1
    tiles = 0
    for top in range(0, height, tile):
        for left in range(0, width, tile):
            sums[:], squares[:] = 0, 0
            count = sum_x = sum_y = 0
            for y in range(top, min(top + tile, height)):
                for x in range(left + y % step, min(left + tile, width), step):
                    if not border[y, x]:
                        continue
                    u, v = int(np.rint(sources[y, x, 0])) - radius, int(np.rint(sources[y, x, 1])) - radius
                    if not (0 <= u <= source.shape[1] - side and 0 <= v <= source.shape[0] - side):
                        continue
                    far_u, far_v = u + side - 1, v + side - 1
                    if not (usable[v, u] and usable[v, far_u] and usable[far_v, u] and usable[far_v, far_u]):
                        continue
                    count, sum_x, sum_y = count + 1, sum_x + x, sum_y + y
                    for i in range(side):
                        goal[3 * i], goal[3 * i + 1], goal[3 * i + 2] = wanted[y, x, 0], wanted[y, x, 1], wanted[y, x, 2]
                    for row in range(side):
                        start = np.uint64((v + row) * row_length + 3 * u)
                        for i in range(np.uint64(3 * side)):
                            difference = np.float32(flat[start + i]) - goal[i]
                            sums[row, i] += difference
                            squares[row, i] += difference * difference
            if count * step < tile:
                continue
            for row in range(side):
                for i in range(side):
                    error = 0.0
                    for channel in range(3 * i, 3 * i + 3):
                        error += squares[row, channel] - 0.7 * sums[row, channel] ** 2 / count
                    errors[tiles, row, i] = error / count + 4
            centres[tiles, 0], centres[tiles, 1], counts[tiles] = sum_x / count, sum_y / count, count
            tiles += 1
    return errors[:tiles], centres[:tiles], counts[:tiles]


@kernel
def _costs(picture: Array, look: Array, known: Array, allowed: Array, own: Array, stay: float) -> Array:
    """What a piece pays at each pixel: its seam against the known ones, and a little for leaving its own cells."""
    height, width = allowed.shape
    costs = np.empty((height, width), np.float32)
    for y in range(height):
        for x in range(width):
            costs[y, x] = np.inf
            if allowed[y, x]:
                cost = 0.0 if own[y, x] else stay
                for v, u in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
                    if 0 <= v < height and 0 <= u < width and known[v, u]:
                        squared = 0.0
                        for channel in range(3):
                            squared += (picture[v, u, channel] - look[v, u, channel]) ** 2
                        cost += 2 * squared**0.75
                costs[y, x] = cost
    return costs
