"""`run_atlas`, and `shamal atlas` above it."""

import json

import distributed
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from synthetic import era5

import shamal
from shamal.atlas.layers import Tile
from shamal.atlas.record import inputs_of, settings_of, validation_of

QUICK = {"resolution": 1, "heights": [100], "no_energy": True}
CATALOG = "station,latitude,longitude,height,years,mean_speed\nSynthetic,32.2,42.2,10,5,4\n"


def test_the_command_the_workflow_and_the_steps_give_one_answer(cli, tmp_path):
    flags = "--resolution", 1, "--heights", 100, "--turbine", "iea-3370-130", "--tariff", 0.09
    run = cli("atlas", *flags, "--no-flow", "--out", tmp_path)
    assert run.code == 0, run.err
    settings = {"resolution": 1, "heights": [100], "flow": False}
    result = shamal.run_atlas(**settings, turbines="iea-3370-130", tariff=0.09)
    steps = shamal.add_energy(shamal.build_atlas(**settings), "iea-3370-130", cost={"tariff": 0.09})
    stored = shamal.read(tmp_path / "atlas.nc")
    for atlas in (result.atlas, stored):
        xr.testing.assert_equal(atlas[list(steps)], steps)
    assert not settings_of(stored).atlas.flow
    assert result.path is None
    assert str(result.potential) in run.out
    assert "Cross-validation error of mean wind speed at 25 stations: 15.9%" in run.out
    validation = json.loads((tmp_path / "validation.json").read_text("utf-8"))
    assert all("largest_change" in station["influence"] for station in validation["stations"])
    assert "first look" in stored.shamal_notices


def test_arguments_go_before_the_config_file(write):
    write(CATALOG, "mine.csv")
    text = '[inputs]\nstations = "mine.csv"\n[atlas]\nresolution = 2\nsectors = 8\nflow = false'
    atlas = shamal.run_atlas(config=write(text, "mine.toml"), builtin_stations=True, **QUICK).atlas
    used = settings_of(atlas).atlas
    assert (used.resolution, used.sectors, used.flow) == (1, 8, False)
    assert [item.name for item in inputs_of(atlas)] == ["mine.csv", "builtin"]
    assert len(validation_of(atlas).stations) == 26


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--no-builtin-stations"], "Give --stations"),
        (["--years", "2020"], "--years applies to downloads. Add --fetch"),
        (["--resolution", "0"], "--resolution 0"),
        (["--stations", "absent.csv"], "absent.csv"),
        (["--roads", "absent.gpkg"], "absent.gpkg"),
    ],
)
def test_a_mistake_names_its_flag_and_writes_nothing(cli, tmp_path, flags, message):
    run = cli("atlas", *flags, "--out", tmp_path / "out")
    assert run.code == 1
    assert message in run.err
    assert not list(tmp_path.glob("out/*"))


def test_each_member_of_an_ensemble_gets_its_own_atlas():
    times = pd.date_range("2020", periods=366, freq="23h")
    grid = era5(times, np.arange(38, 27, -2.5), np.arange(38, 51, 2.5), (100,))
    members = xr.concat([grid, 1.2 * grid], pd.Index([3, 7], name="member"))
    atlas = shamal.build_atlas(None, members, resolution=1, heights=[100])
    alone = shamal.build_atlas(None, members.sel(member=7, drop=True), resolution=1, heights=[100])
    xr.testing.assert_allclose(atlas.sel(member=7, drop=True), alone)
    assert (atlas.wind_speed[1] / atlas.wind_speed[0]).mean() == pytest.approx(1.2, rel=0.002)
    with pytest.raises(shamal.ShamalError, match=r"dimension `member`.*shamal\.build_atlas"):
        shamal.run_atlas(None, members, **QUICK)


def test_the_tiles_are_computed_on_a_cluster(monkeypatch):
    here = shamal.run_atlas(**QUICK).atlas
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        # The worker is another process, where this method is whole.
        monkeypatch.setattr(Tile, "_with_flow", None)
        there = shamal.run_atlas(scheduler=cluster.scheduler_address, **QUICK).atlas
    xr.testing.assert_allclose(there, here)
