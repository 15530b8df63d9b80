"""Every tool on every hole of a folder."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from .. import peers
from ..measures.score import Measure, geometric_mean, scorer
from ..pictures import Case, around, blanked
from ..report import FAILED, duration, number, save, save_sheets, sheet_row, table
from ..runner import OTHER, QUALITIES, Measurement, Runner, title

_SHEET_MARGIN = 50


@dataclass(frozen=True)
class Outcome:
    score: float = math.nan
    seconds: float = math.nan
    megabytes: float = math.nan


# By case, then by tool.
Outcomes = Mapping[str, Mapping[str, Outcome]]


def heal_cases(
    runner: Runner, name: str, cases: list[Case], *, scored: bool, measure: Measure = scorer, by_kind: bool = False
) -> Iterator[str]:
    """Tables for one folder. Only holes over plain background are `scored`: under an object, the truth is unknown."""
    tools = runner.tools + [OTHER] * bool(runner.other)
    outcomes: dict[str, dict[str, Outcome]] = {}
    rows = []
    for case in cases:
        photo, hole = case.read()
        shown = around(hole, _SHEET_MARGIN)
        pictures: dict[str, np.ndarray | None] = {case.name: _outlined(photo[shown], hole[shown])}
        outcomes[case.name] = {}
        score = measure(photo, hole)
        for tool in tools:
            fill, measured = _heal(runner, f"{case.name}, {tool}", tool, photo, hole)
            outcomes[case.name][tool] = (
                Outcome(score(fill), measured.seconds, measured.megabytes) if measured else Outcome()
            )
            pictures[title(tool)] = fill[shown] if measured else None
            if measured:
                save(fill, runner.out / name / tool / f"{case.name}.png")
        rows.append(sheet_row(pictures))
    save_sheets(rows, runner.out / name)
    yield from tables(name, outcomes, tools, scored=scored)
    if by_kind:
        yield kinds_table(name, outcomes, tools)


def tables(name: str, outcomes: Outcomes, tools: list[str], *, scored: bool) -> Iterator[str]:
    def cell(outcome: Outcome) -> str:
        if math.isnan(outcome.seconds):
            return FAILED
        cost = f"{duration(outcome.seconds)}, {outcome.megabytes:.0f} MB"
        return f"{outcome.score:.2f} ({cost})" if scored else cost

    means = {tool: _mean([row[tool] for row in outcomes.values()]) for tool in tools}
    rows = [
        [case, *(cell(row[tool]) for tool in tools)] for case, row in {**outcomes, "**geometric mean**": means}.items()
    ]
    yield table(f"{name}: {'score, ' * scored}time and peak memory", ["case", *map(title, tools)], rows)

    ours, theirs = (
        [tool for tool in tools if tool not in peers.MARGINS],
        [tool for tool in tools if tool in peers.MARGINS],
    )
    if scored and ours and theirs:
        standings = [_standing(outcomes, means, tool, theirs) for tool in ours]
        rows = [[line, *(standing[line] for standing in standings)] for line in standings[0]]
        yield table(f"{name}: against {', '.join(theirs)}", ["", *map(title, ours)], rows)


def kinds_table(name: str, outcomes: Outcomes, tools: list[str]) -> str:
    """A case's kind is its name up to the first dash."""
    kinds: dict[str, list[Mapping[str, Outcome]]] = {}
    for case, row in outcomes.items():
        kinds.setdefault(case.partition("-")[0], []).append(row)
    rows = [
        [kind, str(len(cases)), *(number(geometric_mean(row[tool].score for row in cases), 1) for tool in tools)]
        for kind, cases in kinds.items()
    ]
    return table(f"{name}: geometric mean of the score, by kind", ["kind", "cases", *map(title, tools)], rows)


def _heal(
    runner: Runner, label: str, tool: str, photo: np.ndarray, hole: np.ndarray
) -> tuple[np.ndarray, Measurement | None]:
    fill = blanked(photo, hole)
    if tool in QUALITIES:
        box: tuple[slice, ...] = np.s_[:, :]
        measured = runner.run(label, "quiltfill", "heal", image=fill, mask=hole, quality=tool)
    elif tool == OTHER:
        box = np.s_[:, :]
        measured = runner.checkouts()[OTHER].run(label, "quiltfill", "heal", image=fill, mask=hole)
    else:
        box = around(hole, peers.MARGINS[tool])
        measured = runner.run(label, tool, "heal", image=fill[box], mask=hole[box])
    if measured and measured.result is not None:
        fill[box][hole[box]] = measured.result[hole[box]]
    return fill, measured


def _mean(outcomes: list[Outcome]) -> Outcome:
    return Outcome(*map(geometric_mean, zip(*(vars(outcome).values() for outcome in outcomes), strict=True)))


def _standing(outcomes: Outcomes, means: Mapping[str, Outcome], tool: str, rivals: list[str]) -> dict[str, str]:
    def wins(figure: str, against: list[str]) -> str:
        """A tie, or a case on which either side failed, is no win."""
        lost = [
            case
            for case, row in outcomes.items()
            if not all(getattr(row[tool], figure) < getattr(row[rival], figure) for rival in against)
        ]
        return f"{len(outcomes) - len(lost)} of {len(outcomes)}" + (f" (not {', '.join(lost)})" if lost else "")

    best = float(np.min([means[rival].score for rival in rivals]))
    lines = {
        "mean score under the best peer's": number(100 * (1 - means[tool].score / best), 0, " %"),
        "better score than every peer": wins("score", rivals),
    }
    copiers = [rival for rival in rivals if rival in peers.PATCH_COPIERS]
    if copiers:
        lines["faster than every peer that copies patches"] = wins("seconds", copiers)
    for rival in copiers:
        lines[f"times as fast as {rival}"] = number(means[rival].seconds / means[tool].seconds, 1)
    return lines


def _outlined(photo: np.ndarray, hole: np.ndarray) -> np.ndarray:
    edge = cv2.morphologyEx(hole.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return np.where(edge[..., None], np.array([255, 0, 255], np.uint8), photo)
