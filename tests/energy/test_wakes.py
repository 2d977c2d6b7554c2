import json

import numpy as np
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.readers.gis.farm_layout import read_layout

pytest.importorskip("py_wake")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
TURBINE = shamal.load_turbine("iea-3370-130")
PAIR = [[0, 0], [0, 650]]


@pytest.mark.parametrize(("model", "count"), [("jensen", 80), ("larsen", 16), ("gaussian", 16)])
def test_horns_rev_gives_pywake_s_own_energy(model, count):
    from py_wake.deficit_models.gcl import GCL
    from py_wake.examples.data import hornsrev1
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.literature.noj import Jensen_1983

    site, machine = hornsrev1.Hornsrev1Site(), hornsrev1.V80()
    x, y = np.array([hornsrev1.wt_x, hornsrev1.wt_y])[:, :count]
    theirs = {"jensen": Jensen_1983, "larsen": GCL, "gaussian": Niayifar_PorteAgel_2016}[model]
    expected = theirs(site, machine)(x, y).aep().sum(["wd", "ws"]).values * 1e6
    rose = site.ds.isel(wd=slice(12))
    frequency = rose.Sector_frequency / rose.Sector_frequency.sum()
    parts = {
        "weibull_scale": rose.Weibull_A,
        "weibull_shape": rose.Weibull_k,
        "sector_frequency": frequency,
    }
    climate = xr.Dataset({name: ("sector", part.values) for name, part in parts.items()})
    speeds, watts = hornsrev1.power_curve.T
    curves = {"speeds": speeds, "power": watts / 1000, "thrust": hornsrev1.ct_curve[:, 1]}
    turbine = shamal.load_turbine(rotor_diameter=80, **{k: list(v) for k, v in curves.items()})
    farm = shamal.farm_yield(
        climate, turbine, np.column_stack([x, y]), None, wake_model=model, wake_decay=0.1, losses={}
    )
    assert farm.wake_loss.mean() > 0.03
    assert farm.net_annual_energy.sum() == pytest.approx(expected.sum(), rel=0.005)
    assert farm.net_annual_energy.values == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("kind", [lambda series: series, shamal.histogram, shamal.fit])
def test_the_turbine_downwind_loses(kind):
    northerly = kind(synthetic.series(synthetic.speeds(2000), 0, height=110.0))
    south, north = shamal.farm_yield(northerly, TURBINE, PAIR).wake_loss.values
    assert north == pytest.approx(0, abs=1e-9)
    assert 0.1 < south < 0.6


def test_a_mast_lends_its_vane_to_the_height_without_one():
    speed = synthetic.speeds(500)
    levels = [
        synthetic.series(speed, 0, height=80.0),
        synthetic.series(speed, np.nan, height=110.0),
    ]
    assert shamal.farm_yield(xr.concat(levels, "height"), TURBINE, PAIR).wake_loss[0] > 0.1


def test_what_would_give_a_wrong_farm_is_refused():
    speed = synthetic.speeds(500)
    with pytest.raises(ShamalError, match="directions"):
        shamal.farm_yield(synthetic.series(speed, np.nan), TURBINE, PAIR)
    with pytest.raises(ShamalError, match="count again"):
        shamal.farm_yield(synthetic.series(speed), TURBINE, PAIR, losses={"Wakes": 0.1})
    with pytest.raises(ShamalError, match="`rotor_diameter`"):
        shamal.farm_yield(synthetic.series(speed), "enercon-500", PAIR)


def test_a_layout_far_from_its_wind_is_said(write):
    series = synthetic.series(synthetic.speeds(500), lat=30.5, lon=47.7)
    with pytest.warns(ShamalWarning, match="not swapped"):
        shamal.farm_yield(series, TURBINE, write("lat,lon\n47.7,30.5\n47.71,30.5"))


def test_layouts_in_metres_degrees_and_geojson_agree(write):
    # At 30 N on WGS 84, 0.01 degrees are 1,108.5 m to the north and 964.9 m to the east.
    degrees = [(47, 30), (47, 30.01), (47.01, 30)]
    features = [
        {
            "type": "Feature",
            "properties": {"id": n},
            "geometry": {"type": "Point", "coordinates": p},
        }
        for n, p in zip("ABC", degrees, strict=True)
    ]
    texts = {
        "a.csv": "Turbine;Easting;Northing\n;m;m\nA;0;0\nB;0;1108,5\nC;964,9;0",
        "b.csv": "name,latitude,longitude\nA,30,47\nB,30.01,47\nC,30,47.01",
        "c.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
    }
    for name, text in texts.items():
        found = read_layout(write(text, name), 100)
        assert found.index.tolist() == ["A", "B", "C"]
        expected = np.array([[0, 0], [0, 1108.5], [964.9, 0]])
        assert found[["x", "y"]].to_numpy() == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n47,30\n47.01,30", "less than a rotor"),
        ("lat,lon\n3400000,500000", "not degrees"),
        ("x,y\n0,0\n500,", "line 3 has no number"),
        ("x,y\n0,0\n5000000,0", "not one farm"),
        ("x,y\nft,ft\n0,0\n900,0", "metres or degrees"),
        ("x,y\n", "no rows"),
    ],
)
def test_a_bad_layout_is_refused(write, text, message):
    with pytest.raises(ShamalError, match=message):
        read_layout(write(text), 100)
