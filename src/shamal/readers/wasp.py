"""WAsP's files: .tab, an observed histogram, and .lib, a generalised climate."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import HOURS_A_YEAR, label, sector_centres
from shamal.core.counts import histogram_from_counts
from shamal.core.errors import ShamalError, notify, some
from shamal.core.provenance import Origin, origin_of, with_origin
from shamal.readers import files
from shamal.readers.grids.options import TABLE_OPTIONS, report_unused, with_site_table
from shamal.readers.plan import PlannedSetting, ReadingPlan, decide, plans_of, with_plans
from shamal.readers.records import file_stem
from shamal.readers.tables.columns import model_in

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
_UNUSED = (
    *("units", "time_zone", "columns", "column_units"),
    *(name for name in TABLE_OPTIONS if name != "encoding"),
)


def read_wasp(paths: list[Path], options: ReadOptions) -> xr.Dataset | None:
    """Return the histogram of .tab files or the climate of a .lib file. Other files give None."""
    # Only the first file and those with WAsP's suffixes are opened, since there may be thousands.
    likely = [paths[0], *(path for path in paths if path.suffix.lower() in (".tab", ".lib"))]
    if not any(map(_parser_of, likely)):
        return None
    parsers = [_parser_of(path) for path in paths]
    if len(paths) > 1 and set(parsers) != {_tab}:
        own = [path for path, parser in zip(paths, parsers, strict=True) if parser]
        raise ShamalError(
            f"{some(own, 2)}: a WAsP file cannot be joined with other kinds of file, nor a .lib "
            "file with another. Read them separately."
        )
    name = some(path.name for path in paths)
    report_unused(options, _UNUSED, name, "a WAsP file holds statistics in m/s, and no times")
    parts = [_read(path, options) for path in paths]
    if parsers[0] is _lib:
        report_unused(options, ("height", "sites"), name, "a .lib file is not the wind at a site")
        dataset = parts[0]
    else:
        dataset = _joined(_located(parts, options), paths)
        notify(
            f"{name}: a .tab file does not say how long its record is. It counts as a year of "
            "hours.",
            "record length",
            subject=name,
            assumed="one year",
        )
    origin = max((origin_of(part) for part in parts), key=list(Origin).index)
    dataset = with_origin(dataset, origin).assign_attrs(source=name)
    dataset = with_plans(dataset, (plan for part in parts for plan in plans_of(part)))
    dataset.encoding["source"] = some(paths, 2)
    return dataset


def _parser_of(path: Path) -> Callable[[str, list[np.ndarray], Path], xr.Dataset] | None:
    if not path.is_file() or path.stat().st_size > _LARGEST:
        return None
    # The numbers are ASCII in any code page, so the content shows before it is decoded.
    head = re.sub(r"\n\s*\n", "\n", files.peek(path))
    if _TAB.match(head) and not re.search(r"^[\d. \t]+\n", head):
        return _tab
    return _lib if _LIB.match(head) else None


def _read(path: Path, options: ReadOptions) -> xr.Dataset:
    parser = _parser_of(path) or _tab
    title, *lines = files.read_text(path, options.encoding).split("\n")
    try:
        rows = [np.array(line.split(), float) for line in lines if line.strip()]
        dataset = parser(title, rows, path)
    except ShamalError:
        raise
    except (ValueError, IndexError, OverflowError):
        raise _damaged(path, "its rows do not hold the numbers that its header promises") from None
    origin, basis = decide(options.origin, _origin_in(title), Origin.MEASURED.value)
    settings = [PlannedSetting("origin", origin, basis)]
    if parser is _tab:
        height, basis = decide(options.height, float(dataset.height), 0.0)
        dataset = dataset.assign_coords(height=height)
        settings.append(PlannedSetting("height", f"{height:g}", basis))
    plan = ReadingPlan(path.name, f"WAsP .{parser.__name__[1:]}", settings=tuple(settings))
    dataset = with_plans(with_origin(dataset, Origin(origin)), [plan])
    return dataset.assign_coords(site=file_stem(path.name)).assign_attrs(source=path.name)


def _origin_in(title: str) -> str | None:
    """Return the origin that Shamal wrote into a title, or "modelled" if it names a model."""
    if stated := re.search(rf"\(origin: ({'|'.join(Origin)})\)", title):
        return stated[1]
    return Origin.MODELLED.value if model_in(title) else None


def _located(parts: list[xr.Dataset], options: ReadOptions) -> list[xr.Dataset]:
    """Take names and positions from the user's table of sites."""
    if options.sites is None:
        return parts
    located = (with_site_table(part.expand_dims("site"), part.source, options) for part in parts)
    return [part.isel(site=0) for part in located]


def _joined(parts: list[xr.Dataset], paths: list[Path]) -> xr.Dataset:
    """Join histograms along `site` and `height`. Files with one position are one mast."""
    if len(parts) == 1:
        return parts[0]
    masts: dict[object, dict[float, int]] = {}
    for number, part in enumerate(parts):
        if part.sizes["sector"] != parts[0].sizes["sector"]:
            raise ShamalError(
                f"{paths[0]} has {parts[0].sizes['sector']} sectors, and {paths[number]} has "
                f"{part.sizes['sector']}. Export them with the same sectors, or read them apart."
            )
        place = round(float(part.lat), 4), round(float(part.lon), 4)
        levels = masts.setdefault(place if np.isfinite(place).all() else number, {})
        if levels.setdefault(float(part.height), number) != number:
            raise ShamalError(
                f"{paths[levels[float(part.height)]]} and {paths[number]} have the same position "
                "and height, and a .tab file does not say which period it covers. Give one of them."
            )
    edges = np.unique(np.concatenate([part.speed_bin.values for part in parts]).round(6))
    counts = [_on_edges(part.reset_coords(drop=True), edges) for part in parts]
    heights = sorted({height for levels in masts.values() for height in levels})
    empty = xr.zeros_like(counts[0])
    sites = [
        xr.concat([counts[levels[z]] if z in levels else empty for z in heights], "height")
        for levels in masts.values()
    ]
    members = [[parts[number] for number in levels.values()] for levels in masts.values()]
    coords = {
        name: ("site", [float(own[0][name]) for own in members])
        for name in ("lat", "lon", "elevation")
        if name in parts[0].coords
    }
    names = [_mast_name([str(part.site.item()) for part in own]) for own in members]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names, start=1)]
    joined = xr.concat(sites, "site").assign_coords({"site": names, "height": heights, **coords})
    return label(joined, "histogram")


def _on_edges(counted: xr.Dataset, edges: np.ndarray) -> xr.Dataset:
    """Share the counts among narrower bins. The sums of speed stay as they are."""
    own = np.append(0, counted.speed_bin.values)
    below = np.clip((edges[:, None] - own[:-1]) / np.diff(own), 0, 1)
    shares = np.diff(below, axis=0, prepend=0).T
    return counted.drop_dims("speed_bin").assign(
        sector_counts=(("sector", "speed_bin"), counted.sector_counts.values @ shares),
        variable_counts=("speed_bin", counted.variable_counts.values @ shares),
        speed_bin=edges,
    )


def _mast_name(stems: list[str]) -> str:
    """Name a mast after its files, without the heights by which their names differ.

    >>> _mast_name(["kut_100m", "kut_10m"]), _mast_name(["mast 2"])
    ('kut', 'mast 2')
    """
    agreeing = takewhile(lambda letters: len(set(letters)) == 1, zip(*stems, strict=False))
    shared = re.sub(r"[\W_]*\d*$", "", "".join(letters[0] for letters in agreeing))
    return shared if shared and len(set(stems)) > 1 else stems[0]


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
        notify(
            f"{path}: the shares add up to less than 1000 per mille. Is the file cut short?",
            "cut short",
            subject=path,
            effect=0.2,
        )
    counts = shares / np.where(in_sector > 0, in_sector, 1)[:, None] * percents[:, None]
    # An offset that is no whole number of sectors shares each sector between two.
    whole, part = divmod(offset * sectors / 360, 1)
    counts = (1 - part) * np.roll(counts, int(whole), 0) + part * np.roll(counts, int(whole) + 1, 0)
    if not counts.sum() > 0:
        raise _damaged(path, "all its shares are zero")
    calms = 0.0
    if edges[0] <= CALM_EDGE and len(edges) > 1 and counts[:, 1:].any():
        calms, counts, edges = counts[:, 0].sum(), counts[:, 1:], edges[1:]
    elif stated := re.search(r"calms in the first bin: (\d+\.\d+)%", title):
        by_sector = np.minimum(float(stated[1]) / 100 * counts.sum(1), counts[:, 0])
        calms, counts[:, 0] = by_sector.sum(), counts[:, 0] - by_sector
    counted = histogram_from_counts(counts, edges, calms=calms, records=HOURS_A_YEAR)
    return counted.assign_coords({"height": height, **_position(title, lat, lon)})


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
    notify(
        f"{path}: a .lib file is a climate over flat, uniform ground. Only downscaling gives the "
        "wind at a site.",
        "generalised climate",
        subject=path,
    )
    return label(xr.Dataset(variables, coords), "climate")
