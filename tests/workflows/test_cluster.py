"""On worker processes of this machine, reached through the loopback address."""

import socket

import distributed
import psutil
import pytest
import xarray as xr

import shamal
from shamal.wind.histogram.streaming import count_by_month


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local


def test_the_command_computes_there_and_agrees(
    cluster, months, monthly, assert_same_counts, chunk_a_file, files_read, cli, tmp_path
):
    flags = "--scheduler", cluster.scheduler_address, "--save-histogram", tmp_path / "h.nc"
    run = cli("climate", *months, *flags, "--out", tmp_path / "there.nc")
    assert run.code == 0, run.err
    assert not files_read
    assert_same_counts(shamal.read(tmp_path / "h.nc"), monthly)
    assert cli("climate", *months, "--out", tmp_path / "here.nc").code == 0
    here, there = (shamal.read(tmp_path / name) for name in ("here.nc", "there.nc"))
    xr.testing.assert_allclose(there, here, rtol=1e-9)


@pytest.mark.parametrize("method", ["wasp", "mle"])
def test_a_lazy_fit_runs_there(cluster, months, chunk_a_file, method):
    lazy = shamal.fit(shamal.read(months[:3]), method)
    here = lazy.compute()
    with distributed.Client(cluster):
        xr.testing.assert_allclose(lazy.compute(), here, rtol=1e-9)


def test_a_worker_killed_midway_changes_nothing(
    cluster, months, monthly, assert_same_counts, chunk_a_file, tmp_path
):
    victim = tmp_path / "victim"

    def die_once_with_counts_in_hand(values):
        if any(key.startswith("_Work") for key in map(str, distributed.get_worker().data)):
            try:
                victim.touch(exist_ok=False)
            except FileExistsError:
                return values
            psutil.Process().kill()
        return values

    wind = shamal.read(months)
    speed = wind.wind_speed.data
    wind.wind_speed.data = speed.map_blocks(die_once_with_counts_in_hand, meta=speed._meta)
    with distributed.Client(cluster):
        counted = count_by_month(wind, 12)[0]
    assert victim.exists()
    assert_same_counts(counted, monthly)


def test_an_address_where_nothing_answers(months, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("shamal.workflows.cluster.CONNECTION_TIMEOUT", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        run = cli("climate", months[0], "--scheduler", address, "--out", tmp_path / "c.nc")
    assert run.code == 1
    assert "no dask scheduler answers there" in run.err
