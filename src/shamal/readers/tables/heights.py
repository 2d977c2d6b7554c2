"""Whether a bare "height" is the anemometer's height above the ground or the site's elevation."""

from typing import Literal, NamedTuple

import numpy as np

from shamal.core.elevation import shipped_elevation

HIGHEST_MAST = 300.0


class Meaning(NamedTuple):
    """The meaning of a bare height, or None if the evidence does not settle it."""

    role: Literal["height", "elevation"] | None
    reason: str


def meaning_of_height(
    metres: np.ndarray, lat: np.ndarray, lon: np.ndarray, *, is_documented: bool
) -> Meaning:
    """Decide from the values, and from the ground elevation at each site's coordinates.

    `is_documented` is set for the English header "height", which the manual defines as the height
    above the ground. It keeps that meaning unless there is evidence against it.

    >>> nowhere = np.full(3, np.nan)
    >>> meaning_of_height(np.array([31.7, 223, 630]), nowhere, nowhere, is_documented=False).role
    'elevation'
    """
    known = np.isfinite(metres)
    metres, lat, lon = metres[known], lat[known], lon[known]
    if ((metres < 0) | (metres > HIGHEST_MAST)).any():
        return Meaning("elevation", "some values are impossible for a mast")
    if (metres == 10).all():
        return Meaning("height", "10 m is the standard height of an anemometer")
    are_usual = bool(((metres % 5 == 0) | np.isin(metres, (2, 3, 6, 8, 12))).all())
    are_varied = len(np.unique(metres)) >= 3 and not are_usual
    ground = shipped_elevation(lat, lon)
    mapped = np.isfinite(ground)
    if mapped.any():
        agreement = (np.abs(metres - ground) <= 15 + 0.1 * ground)[mapped].mean()
        is_high = metres.max() > 30
        if agreement >= 0.75 and (are_varied or (is_high and not are_usual)):
            return Meaning("elevation", "the values agree with the ground elevation on the map")
        if agreement >= 0.75 and (is_high or not is_documented):
            return Meaning(None, "it is a possible mast, and also agrees with the map's elevation")
        if are_usual or is_documented:
            return Meaning("height", "the values are possible heights of a mast")
    elif are_usual or is_documented:
        return Meaning("height", "the values are possible heights of a mast")
    if are_varied:
        return Meaning("elevation", "the values vary as elevations do, and are not usual masts")
    return Meaning(None, "the value is possible for both")
