"""Wind roses on a lattice over the region."""

import numpy as np
import shapely
import xarray as xr
from matplotlib.collections import PolyCollection
from matplotlib.patches import Circle

from shamal.core.translation import Words
from shamal.plots.maps import basemap
from shamal.plots.maps.layer import MapSheet
from shamal.plots.maps.styles import colours_of, layer_of, levels_of, whole_layer
from shamal.plots.style import INK, MUTED

_SPACING = 54
"""Points between roses."""


def _lattice(sheet: MapSheet, speed: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes that have data, evenly spaced on the page. At least one."""
    step = _SPACING * sheet.labels.point
    west, south, east, north = sheet.labels.frame.bounds
    x, y = np.meshgrid(np.arange(west, east, step), np.arange(south + step / 2, north, 0.87 * step))
    x[::2] += step / 2
    lon, lat, _ = basemap.DEGREES.transform_points(sheet.ax.projection, x.ravel(), y.ravel()).T
    kept = np.isfinite(_at(speed, lon, lat)) & shapely.contains_xy(sheet.border.region, lon, lat)
    if kept.any():
        return lon[kept], lat[kept]
    rows, columns = np.nonzero(np.isfinite(speed.values))
    return speed.lon.values[columns[:1]], speed.lat.values[rows[:1]]


def _at(field: xr.DataArray, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The values of the cells at these places; NaN beyond the grid."""
    places = {"lon": xr.DataArray(lon), "lat": xr.DataArray(lat)}
    found = field.sel(places, method="nearest")
    near = [abs(found[axis] - own) < abs(np.diff(field[axis])[0]) for axis, own in places.items()]
    return found.where(near[0] & near[1]).values


def rose_title(height: float, say: Words) -> str:
    return say("{title} at {height} m", title=say("Wind roses"), height=f"{height:g}")


def rose_sheet(atlas: xr.Dataset, height: float, say: Words) -> MapSheet:
    sheet, speed = MapSheet(atlas, say), layer_of(atlas, "wind_speed", height)
    ax, levels = sheet.ax, levels_of(speed)
    lon, lat = _lattice(sheet, speed)
    shares = _at(whole_layer(atlas.sel(height=height), "sector_frequency"), lon, lat).T
    centres = np.stack(basemap.project(ax, lon, lat), -1)
    # Away from the middle of the map, north is not straight up.
    north = np.arctan2(*(np.stack(basemap.project(ax, lon, lat + 0.01), -1) - centres).T)
    widest = np.nanmax(shares + np.roll(shares, shares.shape[1] // 2, axis=1))
    reach = 0.86 * _SPACING * sheet.labels.point / widest
    ring = max(5, 5 * round(10 * float(np.nanmax(shares))))
    sectors = np.radians(atlas.sector.values)
    across = np.linspace(-0.45, 0.45, 5) * 2 * np.pi / len(sectors)
    colours = np.array(colours_of(speed, levels))[np.digitize(_at(speed, lon, lat), levels)]
    for centre, turn, own, colour in zip(centres, north, shares, colours, strict=True):
        angles = sectors[:, None] + across + turn
        arcs = reach * own[:, None, None] * np.stack([np.sin(angles), np.cos(angles)], -1)
        petals = centre + np.pad(arcs, ((0, 0), (1, 0), (0, 0)))
        style = {"facecolors": colour, "edgecolors": INK, "linewidths": 0.35, "zorder": 6}
        ax.add_collection(PolyCollection(petals, transform=ax.transData, **style), autolim=False)
        ax.add_artist(Circle(centre, reach * ring / 100, fill=False, ec=MUTED, lw=0.4, zorder=6.5))
        sheet.labels.taken.append(shapely.multipoints(petals.reshape(-1, 2)).convex_hull)
    note = say(
        "Each petal points to where the wind comes from, and its length is the share of time. "
        "The ring marks {ring}%. Colour gives the mean speed. The roses are interpolated, and "
        "not every station records directions.",
        ring=ring,
    )
    sheet.head(atlas, rose_title(height, say), note)
    sheet.key(speed, levels, areas=False)
    return sheet.furnished()
