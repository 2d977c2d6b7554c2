"""Check the positions of stations against place names and against the elevation model.

Archives hold wrong coordinates, and a misplaced station moves its wind to another part of the
atlas. Both checks use the built-in layers, so they apply in and around Iraq.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache

import numpy as np

from shamal.atlas.grid import KM_A_DEGREE, Points
from shamal.core.elevation import shipped_elevation
from shamal.core.errors import notify, option
from shamal.readers.gazetteer import read_places
from shamal.readers.plan import Basis, ReadingPlan
from shamal.readers.stations import ghcnh, gsod, isd
from shamal.readers.stations.catalog import Summary

TOWN_RANGE, AIRPORT_RANGE = 30.0, 50.0
"""km. The farthest that a station, or an airport, lies from the town that it is named after."""
NAMESAKE_RANGE = 250.0
"""km. A town farther away than this is taken to be another place with the same name."""
ELEVATION_TOLERANCE = 75.0
"""m, beyond the lowest and the highest ground near the station."""
_NEARBY = 3.0
"""km. Coordinates are often rounded to a minute of arc, and the model's cells are 1 km wide."""
_SIMILAR = 0.7
_NOAA = (ghcnh.NAME, isd.NAME, gsod.NAME)
_AIRPORT = {
    "airport",
    "intl",
    "international",
    "ab",
    "aaf",
    "airbase",
    "airfield",
    "adrome",
    "مطار",
}
_OTHER_WORDS = {"station", "met", "mast", "city", "fob", "iraq", "iran", "محطه", "الدولي"}
_ARTICLES = {"al", "el", "ad", "an", "ar", "as", "ash", "at", "az"}
_SPELLINGS = {"sh": "x", "ch": "j", "ck|q|c": "k", "ee|y": "i", "oo|ou|o|w": "u"}
"""Letters that transliterations of Arabic use for the same sound."""


@dataclass(frozen=True)
class Town:
    """The town that a station is named after, and its distance from the station in km."""

    name: str
    lat: float
    lon: float
    distance: float


@dataclass(frozen=True)
class Evidence:
    """What the place names and the elevation model say about one station.

    Attributes
    ----------
    town : Town or None
        The nearest town with the station's name, if there is one.
    is_misplaced : bool
        Whether the station is too far from that town.
    ground : float
        The model's elevation at the station, in metres. It is NaN outside the model.
    is_off_ground : bool
        Whether the station's stated elevation disagrees with all the ground near it.
    """

    town: Town | None
    is_misplaced: bool
    ground: float
    is_off_ground: bool

    @property
    def misplacement(self) -> str:
        """The distance from the town as a clause of a message, or empty if it is in order."""
        if self.town is None or not self.is_misplaced:
            return ""
        town = self.town
        return (
            f"its position is {town.distance:.0f} km from {town.name}, "
            f"which lies at {town.lat:.2f}, {town.lon:.2f}"
        )


def examine(name: str, lat: float, lon: float, elevation: float = np.nan) -> Evidence:
    """Compare a station's position with its name and with its stated elevation.

    >>> evidence = examine("HEET", 33.6333, 43.75, 58)
    >>> evidence.is_misplaced, evidence.town.name, round(evidence.town.distance)
    (True, 'Hit', 85)
    """
    if np.isnan(lat + lon):
        return Evidence(None, False, np.nan, False)
    allowed = AIRPORT_RANGE if _AIRPORT & set(_words(name)) else TOWN_RANGE
    town = _namesake(name, lat, lon, allowed)
    steps = np.linspace(-_NEARBY, _NEARBY, 7) / KM_A_DEGREE
    near = shipped_elevation(lat + steps[:, None], lon + steps / np.cos(np.radians(lat)))
    # The model stores the sea, and land below it, as 0.
    lowest = near.min() if near.min() != 0 else -np.inf
    is_off = (
        elevation < lowest - ELEVATION_TOLERANCE or elevation > near.max() + ELEVATION_TOLERANCE
    )
    is_misplaced = town is not None and town.distance > allowed
    return Evidence(town, is_misplaced, float(near[3, 3]), bool(is_off))


def check_positions(summaries: list[Summary], plans: Sequence[ReadingPlan] = ()) -> list[Summary]:
    """Give a notice of each doubtful position, and return the stations to use.

    The user's own coordinates are always kept, since a mast may be named after a distant town.
    NOAA's are not trusted: if the reading `plans` show that they come from NOAA, a misplaced
    station is left out, and an impossible elevation is replaced by the model's.
    """
    kept = []
    for summary in summaries:
        name, is_from_noaa = summary.station, _is_from_noaa(summary, plans)
        evidence = examine(name, summary.lat, summary.lon, summary.elevation)
        if evidence.is_misplaced:
            action = "It is used as given. Check its coordinates."
            if is_from_noaa:
                action = f"It is left out. To use it, give its position with {option('sites')}."
            text = f"{name}: {evidence.misplacement}. {action}"
            notify(text, "position", subject=name, effect=0.02 if is_from_noaa else 0.1)
            if is_from_noaa:
                continue
        elif evidence.is_off_ground:
            action = "Check its elevation and its coordinates."
            if is_from_noaa:
                action = "The model's elevation is used. Its coordinates may be wrong too."
            notify(
                f"{name}: its stated elevation is {summary.elevation:.0f} m, and the elevation "
                f"model has {evidence.ground:.0f} m at its position. {action}",
                "position",
                subject=name,
                effect=0.03,
            )
            if is_from_noaa:
                summary = replace(summary, elevation=evidence.ground)
        kept.append(summary)
    return kept


def _is_from_noaa(summary: Summary, plans: Sequence[ReadingPlan]) -> bool:
    """Tell whether the position of a station is the one that a file of NOAA's states."""
    archived = [plan for plan in plans if plan.format in _NOAA and not _is_placed_by_user(plan)]
    if archived and len(archived) == len(plans):
        return True
    places = (own.value for plan in archived if (own := plan.setting("coordinates")))
    return f"{summary.lat:.4f}, {summary.lon:.4f}" in places


def _is_placed_by_user(plan: ReadingPlan) -> bool:
    names = ("site", "coordinates", "elevation")
    return any(own.name in names and own.basis is Basis.USER for own in plan.settings)


def _namesake(name: str, lat: float, lon: float, allowed: float) -> Town | None:
    """Find the nearest town with the name of a station, or with a part of a name like "A/B".

    A loose match is enough to confirm a position. Only a close match can contradict it.
    """
    places, towns = read_places(), []
    for part in re.split(r"[/,()]", name):
        for key in _keys(part):
            for other, row in _index().get(_consonants(key), ()):
                place = places.iloc[row]
                ends = Points(np.array([lat, place.lat]), np.array([lon, place.lon]), np.zeros(2))
                distance = float(np.linalg.norm(np.diff(ends.xyz, axis=0)))
                if distance <= allowed or (distance <= NAMESAKE_RANGE and _is_close(key, other)):
                    towns.append(Town(place["name"], place.lat, place.lon, distance))
    return min(towns, key=lambda town: town.distance, default=None)


def _is_close(key: str, other: str) -> bool:
    """Compare two spellings with the same consonants. Short names must agree in full."""
    if len(_consonants(key)) < 4:
        return len(key) > 2 and key.replace("e", "a") == other.replace("e", "a")
    return SequenceMatcher(None, key, other).ratio() >= _SIMILAR


@cache
def _index() -> dict[str, list[tuple[str, int]]]:
    """Group every spelling of every town, with the town's row, by its consonants."""
    index = defaultdict(list)
    for row, place in enumerate(read_places().itertuples()):
        spellings = (place.name, place.name_ar, *place.other_names)
        for key in {key for spelling in spellings for key in _keys(spelling)}:
            index[_consonants(key)].append((key, row))
    return index


def _words(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ة", "ه"))
    letters = "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’‘`")
    return re.findall(r"[^\W\d_]+", letters)


def _keys(name: str) -> set[str]:
    """Reduce a name to a common spelling, with its articles and without them.

    >>> _keys("TICKREET") == _keys("Tikrit"), sorted(_keys("Ayn al Tamr"))
    (True, ['ainaltamr', 'aintamr'])
    """
    words = [word for word in _words(name) if word not in _AIRPORT | _OTHER_WORDS]
    bare = [word.removeprefix("ال") for word in words if word not in _ARTICLES]
    keys = set()
    for key in ("".join(words), "".join(bare)):
        for letters, common in _SPELLINGS.items():
            key = re.sub(letters, common, key)
        keys.add(re.sub(r"(.)\1+", r"\1", key).removesuffix("h"))
    return keys - {""}


def _consonants(key: str) -> str:
    return re.sub("[aeiu]", "", key)
