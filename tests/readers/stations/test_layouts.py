"""The layouts of services and loggers give the same wind, and so do their saved plans."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from made_up_layouts import CELSIUS, DIRECTIONS, HECTOPASCALS, LAYOUTS, SPEEDS, TIMES

import shamal
from shamal.readers.config_file import read_config

AIR = {"air_temperature": CELSIUS + 273.15, "air_pressure": HECTOPASCALS * 100}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_wind_and_none_of_its_decoys(name, write):
    layout = LAYOUTS[name]
    found = shamal.read(write(layout.text), **layout.options).squeeze()
    np.testing.assert_allclose(found.wind_speed, SPEEDS, atol=0.01)
    np.testing.assert_allclose(found.wind_direction % 360, DIRECTIONS % 360)
    assert list(found.indexes["time"]) == list(TIMES - pd.Timedelta(hours=layout.hours_ahead))
    assert (found.height, found.origin) == (layout.height, layout.origin)
    air = {key: float(found[key].mean()) for key in AIR if key in found}
    assert air == pytest.approx({key: AIR[key] for key in layout.air}, rel=1e-4)


@pytest.mark.parametrize("confirmed", [False, True])
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_saved_plan_reads_the_same_with_or_without_its_comments(name, confirmed, write, tmp_path):
    layout, plan = LAYOUTS[name], tmp_path / "plan.toml"
    path = write(layout.text)
    shamal.run_inspect(path, read_options=layout.options, out=plan)
    if confirmed:
        rows = plan.read_text("utf-8").split("\n")
        plan.write_text("\n".join(r.removeprefix("# ") if " = " in r else r for r in rows), "utf-8")
    again = shamal.read(path, **read_config(plan).read.model_dump(exclude_defaults=True))
    first = shamal.read(path, **layout.options)
    xr.testing.assert_allclose(again.reset_coords(drop=True), first.reset_coords(drop=True))
