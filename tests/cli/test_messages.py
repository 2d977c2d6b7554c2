"""Common slips on the command line get a remedy, and get it before any long work."""

import json

import pandas as pd
import pytest
from synthetic import era5, speeds, table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[atlas]\nresolutoin = 0.25", "no such setting; the nearest is resolution"),
        ("[altas]\nresolution = 0.25", "the nearest is atlas"),
        ("[cost]\ndiscount_rate = 8", "share below 1, such as 0.08"),
    ],
)
def test_a_slip_in_the_config(cli, write, text, message):
    run = cli("atlas", "--config", write(text, "mine.toml"))
    assert run.code == 1
    assert "mine.toml" in run.err
    assert message in run.err


def test_a_file_without_its_flag(cli, capsys):
    with pytest.raises(SystemExit):
        cli("atlas", "station.csv")
    assert "--stations or --reanalysis" in capsys.readouterr().err


def test_a_reanalysis_given_as_a_background(cli, tmp_path):
    era5(pd.date_range("2020", periods=3), [34, 33], [44, 45]).to_netcdf(tmp_path / "era5.nc")
    run = cli("atlas", "--background", f"{tmp_path}/era5.nc:10", "--out", tmp_path / "out")
    assert "Give it with --reanalysis" in run.err


def test_an_earlier_output_given_as_an_input(cli, write, tmp_path):
    write(json.dumps(["speed.tif"]), ".shamal-atlas.json")
    run = cli("atlas", "--background", f"{write('no raster', 'speed.tif')}:50", "--out", tmp_path)
    assert "speed.tif is an input" in run.err


@pytest.mark.parametrize("typed", ["--sector", "--sectros", "-sectors", "--Sectors=8"])
def test_a_mistyped_flag_gets_a_suggestion(cli, capsys, typed):
    with pytest.raises(SystemExit):
        cli("climate", "station.csv", "--out", "out.nc", typed)
    assert "Did you mean --sectors?" in capsys.readouterr().err


def test_notes_of_one_kind_are_printed_once_unless_all_are_asked_for(cli, write, tmp_path):
    files = [write(table(speeds(500, seed=n)), f"station{n}.csv") for n in range(6)]
    command = ["climate", *files, "--out", tmp_path / "out.nc"]
    grouped, apart = cli(*command).err, cli(*command, "--all-notes").err
    assert (grouped.count("10 m"), apart.count("10 m")) == (1, 6)
    assert "--all-notes" in grouped
