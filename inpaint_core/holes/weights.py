"""The numbers that trade one fault of a fill against another. `scripts/fit_weights.py` fits them to any photos.

Colour distances are about CIELAB's, and lengths are in hole sizes: the root of the hole's area.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Weights:
    # The search: factors on a match's error, and what counts beside its error on the boundary.
    distance: float = 0.42  # per length away: near sources share the hole's light, focus and perspective
    vertical: float = 3.1  # how much more a distance up or down counts than one sideways
    vertical_on_plane: float = 1.5  # the same in a plane's rectified view
    plane: float = 0.58  # the penalty of such a view, if the plane is sure
    plane_doubt: float = 0.6  # the length of lines on a plane at which that is doubled
    pose_power: float = 1  # the exponent on the penalty of a turned, scaled or mirrored view
    no_source: float = 190.0  # the error of an arc with no source to compare, which would otherwise match a plain sky
    inner_detail: float = 0.12  # a piece's inside having other detail than the boundary
    inner_light: float = 0.022  # the same for lightness
    inner_prior: float = 2.6  # a piece's inside differing from a guide or a line
    inner_clone: float = 300.0  # a piece's inside showing a thing that is no background
    inner_suspect: float = 2.4  # the share by which its error grows, if all that it shows may be such a thing
    warp: float = 0.085  # the typical shift by which a piece is warped to fit
    warp_by_plane: float = 0.058  # the same where a plane explains the perspective
    repeat: float = 1.2  # the penalty of stepping along a repeat, which falls as that explains more of the pixels
    line: float = 1.0  # the penalty of stepping along a line
    stripes: float = 2.8  # the penalty of stepping along curved stripes, which falls as more edges follow them

    # The consensus of the candidates.
    vote_power: float = 4.6  # a candidate's vote falls with this power of its error
    towards_boundary: float = 1.2  # scales how far the consensus is drawn to the boundary's own colour and detail
    discord: float = 60.0  # the variance of the voters' colours at which the consensus counts half
    tone: float = 0.4  # how far the fill's colours are moved to the consensus

    # The energy that the graph cut minimises, against 1 for the difference between two pieces at their seam.
    content: float = 8.0  # the next seven and the consensus together; more makes small pieces and wobbly lines
    misfit: float = 0.9  # a piece's error on the nearby boundary
    contradiction: float = 1.0  # against that, a walk differing from the one that goes the opposite way
    outlier: float = 2.2  # a cell that looks like no part of the boundary
    clone: float = 300.0  # a cell of a thing that is no background
    suspect: float = 2.4  # against that, a cell that may be one, if nothing fits well
    wariness: float = 2.0  # the share by which both grow then, or a neighbour who fits would be the cheapest piece
    slant: float = 1000.0  # a cell whose lines no longer run to their vanishing point
    boundary_seam: float = 4.4  # the difference between a piece and the known pixels that it touches
    step_seam: float = 1.5  # the difference between one step of a candidate and the next, where they meet
    prior: float = 2.0  # a cell differing from a guide or a line
    seam_constant: float = 0.3  # what any seam costs, in typical errors on the boundary
    jitter: float = 0.35  # for any seed but 0, a candidate's costs grow by a random share up to this

    def for_one_side(self) -> "Weights":
        """For a hole at the picture's border, where nothing on a far side would show up a wrong piece."""
        return replace(
            self, pose_power=3 * self.pose_power, no_source=4000.0, warp=self.warp / 3,
            warp_by_plane=self.warp_by_plane / 2, towards_boundary=3 * self.towards_boundary,
        )  # fmt: skip
