"""Areas of overlap against pyproj's geodesic areas and Shapely's polygon clipping."""

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from hypothesis import given, strategies as st

import shamal
from shamal.atlas import overlap
from shamal.atlas.grid import Region

GEOD = pyproj.Geod(ellps="WGS84")


def grid(lat, lon):
    return xr.Dataset(coords={"lat": lat, "lon": lon})


@pytest.mark.parametrize("step", [0.02, 0.3, 2])
def test_areas_are_geodesic_at_any_resolution(step):
    parts = overlap.parts_of(Region.load())
    cells = grid(np.arange(28, 39, step), np.arange(38, 51, step))
    part, _, area = overlap.overlaps(cells, overlap.equal_area(parts.to_numpy()))
    geodesic = [abs(GEOD.geometry_area_perimeter(own.segmentize(0.01))[0]) / 1e6 for own in parts]
    np.testing.assert_allclose(np.bincount(part, area), geodesic, rtol=3e-5)


@given(st.integers(0, 10_000))
def test_each_cell_gets_the_area_that_clipping_gives(seed):
    """The shapes have holes and islands, follow edges of cells, and reach beyond an uneven grid."""
    random = np.random.default_rng(seed)
    cells = grid(np.cumsum(random.uniform(0.2, 0.6, 9)), np.arange(0.25, 4, 0.5))
    discs = shapely.buffer(shapely.points(random.uniform(-1, 5, (6, 2))), random.uniform(0.1, 2, 6))
    ring = shapely.union_all(discs[:4]).difference(shapely.union_all(discs[4:]))
    boxes = [shapely.box(1, 1, 2.5, 2), shapely.box(-9, -9, 9, 9), shapely.box(20, 1, 21, 2)]
    shapes = overlap.equal_area([ring, *boxes])
    found = np.zeros((len(shapes), 9 * 8))
    shape, cell, area = overlap.overlaps(cells, shapes)
    found[shape, cell] = area
    clipped = shapely.intersection(shapes[:, None], overlap.cell_shapes(cells).ravel())
    np.testing.assert_allclose(found, shapely.area(clipped), atol=0.005)


def test_a_mean_ignores_gaps_in_either_order_of_the_axes():
    values = [[1.0, np.nan], [3.0, 5.0]]
    field = xr.DataArray(values, {"lat": [-0.5, 0.5], "lon": [0.5, 1.5]})
    shapes = overlap.equal_area([shapely.box(0, -1, 2, 1), shapely.box(1, -1, 2, 0)])
    for own in (field, field[::-1]):
        np.testing.assert_allclose(overlap.mean_over(own, shapes), [3, np.nan])


def test_overlapping_parts_count_once_and_one_name_is_one_part(shapes_file):
    boxes = [shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1), shapely.box(4, 0, 5, 1)]
    with pytest.warns(shamal.ShamalWarning, match="Ground that b shares"):
        parts = overlap.parts_of(Region.load(shapes_file(boxes, NAME=["a", "b", "a"])))
    assert parts.map(shapely.area).to_dict() == {"a": 3, "b": 1}
