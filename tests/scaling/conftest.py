import numpy as np
import pandas as pd
import pytest
from synthetic import era5

import shamal


@pytest.fixture(scope="session")
def write_month():
    """Write a synthetic month of ERA5, packed and compressed, with its own scale and offset."""

    def write(folder, month, lat=(34, 33, 32), lon=(43, 44, 45, 46), step="h", seed=0):
        period = pd.Period(month, "M")
        times = pd.date_range(period.start_time, period.end_time, freq=step)
        dataset = era5(
            times,
            np.array(lat, float),
            np.array(lon, float),
            (10, 100),
            seed=period.ordinal + seed,
            speed=lambda lat, lon, height: (lon - 40) * (height / 10) ** 0.2,
        )
        dataset["t2m"] = (dataset.u10 + 280 + period.month).assign_attrs(units="K")
        for variable in dataset.data_vars.values():
            low, high = float(variable.min()), float(variable.max())
            variable.encoding = {"dtype": "int16", "_FillValue": -32767, "zlib": True}
            variable.encoding |= {
                "scale_factor": (high - low) / 65e3,
                "add_offset": (high + low) / 2,
            }
        dataset.to_netcdf(path := folder / f"{month}.nc")
        return path

    return write


@pytest.fixture(scope="session")
def months(tmp_path_factory, write_month):
    """Fourteen files, from January 2020."""
    folder = tmp_path_factory.mktemp("months")
    return [
        write_month(folder, month) for month in pd.period_range("2020-01", periods=14, freq="M")
    ]


@pytest.fixture(scope="session")
def monthly(months):
    """Their histogram, counted in memory."""
    return shamal.histogram(shamal.read(months).compute(), by="month")


@pytest.fixture
def chunk_a_file(monkeypatch):
    """As on a grid the size of Iraq, where these small files would otherwise share a chunk."""
    monkeypatch.setattr("shamal.readers.grids.CHUNK_SAMPLES", (1, 10**6))


@pytest.fixture
def files_read(monkeypatch):
    """The names of the files whose values are read, from now on."""
    from shamal.readers import grid_stacks

    names, read_box = set(), grid_stacks.read_box

    def recording(path, *arguments):
        names.add(path.name)
        return read_box(path, *arguments)

    monkeypatch.setattr(grid_stacks, "read_box", recording)
    return names


@pytest.fixture(scope="session")
def assert_same_counts():
    def check(found, expected):
        for name in ("sector_counts", "variable_counts", "calms", "rejected"):
            np.testing.assert_array_equal(
                found[name].transpose(*expected[name].dims), expected[name]
            )
        for name in ("sector_sums", "variable_sums"):
            values = found[name].transpose(*expected[name].dims)
            np.testing.assert_allclose(values, expected[name], rtol=1e-12)

    return check
