"""WAsP's files: .tab, an observed histogram, and .lib, a generalised climate."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import HOURS_A_YEAR, label, sector_centres
from shamal.core.counts import histogram_from_counts
from shamal.core.errors import ShamalError, notify
from shamal.readers import files
from shamal.readers.records import file_stem

CALM_EDGE = 0.01
"""m/s. A first speed bin that ends here holds the calms."""

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_THREE = rf"[ \t]*{_NUMBER}[ \t]+{_NUMBER}[ \t]+{_NUMBER}"
_TAB = re.compile(
    rf".*\n{_THREE}[ \t]*\n[ \t]*\d+[ \t]+{_NUMBER}[ \t]+{_NUMBER}([ \t]+\d)?[ \t]*\n"
    r"[-+\d. \teE]+\n"
)
_LIB = re.compile(r".*\n[ \t]*\d+[ \t]+\d+[ \t]+\d+[ \t]*\n[ \t]*0?\.\d[\d. \teE-]*\n")
_LARGEST = 5_000_000


def read_wasp(path: Path, options: ReadOptions) -> xr.Dataset | None:
    """The histogram of a .tab or the climate of a .lib; None if the file is neither."""
    if not path.is_file() or path.stat().st_size > _LARGEST:
        return None
    # The numbers are ASCII in any code page, so the content shows before it is decoded.
    head = re.sub(r"\n\s*\n", "\n", files.peek(path))
    is_tab = _TAB.match(head) and not re.search(r"^[\d. \t]+\n", head)
    kind = _tab if is_tab else _lib if _LIB.match(head) else None
    if kind is None:
        return None
    title, *lines = files.read_text(path, options.encoding).split("\n")
    try:
        rows = [np.array(line.split(), float) for line in lines if line.strip()]
        dataset = kind(title, rows, path)
    except ShamalError:
        raise
    except (ValueError, IndexError, OverflowError):
        raise _damaged(path, "its rows do not hold the numbers that its header promises") from None
    return dataset.assign_coords(site=file_stem(path.name)).assign_attrs(source=path.name)


def _damaged(path: Path, cause: str) -> ShamalError:
    return ShamalError(f"{path}: this WAsP file is damaged: {cause}. Export it again.")


def _tab(title: str, rows: list[np.ndarray], path: Path) -> xr.Dataset:
    (lat, lon, height), (sectors, factor, offset) = rows[0], rows[1][:3]
    percents, table = rows[2], np.stack(rows[3:])
    edges, shares = factor * table[:, 0], table[:, 1:].T
    sound = len(percents) == len(shares) == sectors and (np.diff(edges, prepend=0) > 0).all()
    if not (
        sound
        and height > 0
        and edges[-1] < 500
        and (shares >= 0).all()
        and (percents >= 0).all()
        and percents.sum() > 0
    ):
        raise _damaged(path, "its height, sectors or speed bins make no sense")
    in_sector = shares.sum(1)
    # Some writers give counts, not per mille. If all sectors fall short, the fastest bins are cut.
    if ((in_sector > 0) & (in_sector < 990)).sum() > (
        percents > 0
    ).sum() / 2 and in_sector.max() < 1001:
        notify(f"{path}: the shares add up to less than 1000 per mille. Is the file cut short?")
    counts = shares / np.where(in_sector > 0, in_sector, 1)[:, None] * percents[:, None]
    # An offset that is no whole number of sectors shares each sector between two.
    whole, part = divmod(offset * sectors / 360, 1)
    counts = (1 - part) * np.roll(counts, int(whole), 0) + part * np.roll(counts, int(whole) + 1, 0)
    if not counts.sum() > 0:
        raise _damaged(path, "all its shares are zero")
    notify(
        f"{path}: a .tab file does not say how long its record is. It counts as a year of hours."
    )
    calms = 0.0
    if edges[0] <= CALM_EDGE and len(edges) > 1 and counts[:, 1:].any():
        calms, counts, edges = counts[:, 0].sum(), counts[:, 1:], edges[1:]
    counted = histogram_from_counts(counts, edges, calms=calms, records=HOURS_A_YEAR)
    return counted.assign_coords(height=height, **_position(title, lat, lon))


def _position(title: str, north: float, east: float) -> dict[str, float]:
    """Return degrees. A header in metres is converted if the title names its EPSG code."""
    code = re.search(r"EPSG\W{0,2}(\d{4,5})", title, re.IGNORECASE)
    if code and max(abs(north), abs(east)) > 360:
        with suppress(pyproj.exceptions.ProjError):
            to_degrees = pyproj.Transformer.from_crs(int(code[1]), 4326, always_xy=True)
            east, north = to_degrees.transform(east, north)
    if abs(north) <= 90 and -180 <= east <= 360 and (north, east) != (0, 0):
        return {"lat": north, "lon": east - 360 if east > 180 else east}
    return {"lat": np.nan, "lon": np.nan}


def _lib(title: str, rows: list[np.ndarray], path: Path) -> xr.Dataset:
    roughnesses, heights, sectors = map(int, rows[0])
    # Long rows may be wrapped, so the numbers are taken in one run.
    numbers = np.concatenate(rows[1:])
    table = numbers[roughnesses + heights :].reshape(roughnesses, 1 + 2 * heights, sectors)
    if not ((table >= 0).all() and table[:, 0].sum(1).all()):
        raise _damaged(path, "it has negative or missing values")
    dims = ("roughness_length", "height", "sector")
    shares = table[:, :1] / table[:, :1].sum(2, keepdims=True)
    variables = {
        "weibull_scale": (dims, table[:, 1::2]),
        "weibull_shape": (dims, table[:, 2::2]),
        "sector_frequency": (dims, np.repeat(shares, heights, 1)),
        "calm_fraction": (dims[:2], np.zeros((roughnesses, heights))),
    }
    axes = (
        numbers[:roughnesses],
        numbers[roughnesses : roughnesses + heights],
        sector_centres(sectors),
    )
    coords: dict[str, object] = dict(zip(dims, axes, strict=True))
    if place := re.search(rf"<coordinates>({_NUMBER}),({_NUMBER})", title):
        coords |= {"lon": float(place[1]), "lat": float(place[2])}
    notify(f"{path}: a .lib file is a climate over flat, uniform ground, not the wind at a site.")
    return label(xr.Dataset(variables, coords), "climate")
