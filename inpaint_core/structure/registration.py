"""The homography between two photos of one scene, from features that both show."""

from typing import Any

import cv2
import numpy as np

from ..geometry.transforms import Transform, jacobian
from ..pixels.types import Array

_FEATURES = 700
_DISTINCT = 0.85  # a match counts if it is this much nearer than the next best (Lowe, 2004)
_TOLERANCE = 3.0  # pixels
_LEAST_MATCHES = 14
_MOST_STRETCH = 2.5  # of one direction against the other
_EDGE = 8  # pixels beside what is unknown, where a corner may be the mask's


class Landmarks:
    """The features of a small 8-bit grey picture. SIFT's are found only if ORB's, which are far cheaper, fail."""

    def __init__(self, grey: Array, known: Array) -> None:
        mean, spread = (float(value[0, 0]) for value in cv2.meanStdDev(grey, mask=known.view(np.uint8)))
        gain = 55 / max(spread, 4)
        self._grey = np.where(known, cv2.addWeighted(grey, gain, grey, 0, 128 - gain * mean), np.uint8(128))
        self._mask = cv2.erode(known.view(np.uint8) * np.uint8(255), np.ones((2 * _EDGE + 1,) * 2, np.uint8))
        self._found: dict[bool, tuple[Any, Any]] = {}

    def homography_to(self, other: "Landmarks") -> Transform | None:
        """None if the two show nothing in common."""
        if min(*self._grey.shape, *other._grey.shape) < 4 * _EDGE:
            return None
        for thorough in (False, True):
            (own, descriptors), (theirs, their_descriptors) = self._features(thorough), other._features(thorough)
            if min(len(own), len(theirs)) < _LEAST_MATCHES:
                continue
            pairs = cv2.BFMatcher(cv2.NORM_L2 if thorough else cv2.NORM_HAMMING).knnMatch(
                descriptors, their_descriptors, 2
            )
            # Many features that all choose one partner would agree on a map that collapses the picture.
            matches = {best.trainIdx: best.queryIdx for best, next_best in pairs if _is_distinct(best, next_best)}
            found = _fitted(own[list(matches.values())], theirs[list(matches)], 1 if thorough else 3)
            if found is not None:
                return found
        return None

    def _features(self, thorough: bool) -> tuple[Array, Array]:
        if thorough not in self._found:
            detector = (
                cv2.SIFT.create(3 * _FEATURES, contrastThreshold=0.02)
                if thorough
                else cv2.ORB.create(_FEATURES, 1.3, 4, edgeThreshold=16, fastThreshold=24)
            )
            points, descriptors = detector.detectAndCompute(self._grey, self._mask)
            self._found[thorough] = np.array([point.pt for point in points], np.float32), descriptors
        return self._found[thorough]


def _is_distinct(best: cv2.DMatch, next_best: cv2.DMatch) -> bool:
    return best.distance < _DISTINCT * next_best.distance


def _fitted(points: Array, partners: Array, caution: int) -> Transform | None:
    """None unless enough matches agree on a view that a camera could have had."""
    if len(points) < caution * _LEAST_MATCHES:
        return None
    homography, agree = cv2.findHomography(points, partners, cv2.USAC_DEFAULT, _TOLERANCE)
    if homography is None or np.count_nonzero(agree) < caution * _LEAST_MATCHES:
        return None
    turn = jacobian(homography, *points[agree[:, 0] > 0].mean(axis=0))
    return homography if np.linalg.det(turn) > 0 and np.linalg.cond(turn) < _MOST_STRETCH else None
