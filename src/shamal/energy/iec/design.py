"""The IEC design classes, and the checks against them that need only a distribution."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from shamal.core.errors import ShamalError, option
from shamal.wind.turbulence import CATEGORIES
from shamal.wind.weibull.distributions import Distribution

REFERENCE_SPEEDS = {"I": 50.0, "II": 42.5, "III": 37.5, "IV": 30.0}
TROPICAL_SPEED = 57.0


@dataclass(frozen=True)
class DesignClass:
    speed_class: str
    category: str
    edition: str
    tropical: bool = False

    @classmethod
    def parse(cls, text: str, edition: str) -> "DesignClass":
        """Read a name such as IIIA, "IEC II-b", IA+ or, in edition 4, IIB,T."""
        plain = re.sub(r"^IEC|[\s,_-]", "", text.upper())
        match = re.fullmatch(r"(IV|I{1,3})(A\+?|B|C)?(T?)", plain)
        speeds = [name for name in REFERENCE_SPEEDS if name != "IV" or edition in ("2", "small")]
        category = "" if edition == "small" or not match else match[2]
        known = match and match[1] in speeds and category in CATEGORIES[edition]
        if not (match and known) or (match[3] and edition != "4"):
            names = ", ".join(speed + own for speed in speeds for own in CATEGORIES[edition])
            raise ShamalError(
                f"{standard_name(edition)} has no class {text!r}. Set {option('design_class')} to "
                f"one of {names}."
            )
        return cls(match[1], category, edition, bool(match[3]))

    @property
    def reference_speed(self) -> float:
        return TROPICAL_SPEED if self.tropical else REFERENCE_SPEEDS[self.speed_class]

    def __str__(self) -> str:
        name = self.speed_class + self.category + (",T" if self.tropical else "")
        return f"class {name} of {standard_name(self.edition)}"


def standard_name(edition: str) -> str:
    return "IEC 61400-2" if edition == "small" else f"IEC 61400-1 edition {edition}"


def _design_wind(speed_class: str) -> tuple[np.ndarray, xr.DataArray, xr.DataArray]:
    """Return speeds from 0.2 to 0.4 of V_ref, with the design density and exceedance there."""
    mean = 0.2 * REFERENCE_SPEEDS[speed_class]
    speeds = np.linspace(mean, 2 * mean, 11)
    above = np.exp(-np.pi / 4 * (speeds / mean) ** 2)
    density = np.pi / 2 * speeds / mean**2 * above
    return speeds, xr.DataArray(density, dims="speed"), xr.DataArray(above, dims="speed")


def frequency_ratio(wind: Distribution, speed_class: str) -> xr.DataArray:
    """Return the highest ratio of the site's probability density to that of the design."""
    speeds, density, _ = _design_wind(speed_class)
    return (wind.pdf(speeds) / density).max("speed", skipna=False)


def exceedance_ratio(wind: Distribution, speed_class: str) -> xr.DataArray:
    """Return the highest ratio of the site's time above a speed to that of the design.

    The standard's test fails some winds that are milder than the design's throughout: a Rayleigh
    of mean 7 m/s has more time near 7.5 m/s than one of mean 7.5. This ratio has no such fault.
    """
    speeds, _, above = _design_wind(speed_class)
    return (wind.exceedance(speeds) / above).max("speed", skipna=False)


def speed_class_of(wind: Distribution) -> xr.DataArray:
    """Return the lightest class (3, 2 or 1) whose design wind exceeds a Weibull, or else 0.

    On Weibull paper both distributions are straight lines, so the two ends of the range decide.
    """
    log_scale, classes = np.log(wind.scale), 0 * wind.scale
    for name in ("I", "II", "III"):
        mean = 0.2 * REFERENCE_SPEEDS[name]
        is_milder = [
            wind.shape * (np.log(ratio * mean) - log_scale) >= np.log(np.pi / 4 * ratio**2)
            for ratio in (1, 2)
        ]
        classes = classes + (is_milder[0] & is_milder[1])
    return classes
