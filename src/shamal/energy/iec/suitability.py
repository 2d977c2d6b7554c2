"""Whether a turbine's design class covers a site."""

from typing import Any

import pandas as pd
import xarray as xr

from shamal.core.config.energy import SuitabilitySettings, YieldSettings
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError
from shamal.energy.aep import hub_height_of
from shamal.energy.iec.criteria import findings
from shamal.energy.iec.siting import Siting
from shamal.energy.places import name_of, places
from shamal.readers.gis.farm_layout import read_layout
from shamal.readers.turbines.catalog import as_turbine


def suitability(
    data: xr.Dataset, turbine: Any, height: float | None = None, layout: Any = None, **settings: Any
) -> pd.DataFrame:
    """A row for each site and criterion: its `verdict` `against` a class, and the `evidence`.

    The verdict is "pass", "fail" or "not determined". `height` is the turbine's own hub unless
    given, and `layout` is as for `farm_yield`. The settings are the keys of the config's
    [suitability] section, and those of `annual_yield`.
    """
    turbine = as_turbine(turbine)
    for_yield = {
        name: settings.pop(name) for name in YieldSettings.model_fields if name in settings
    }
    chosen = SuitabilitySettings.parse(settings, "Suitability")
    energy = YieldSettings.parse(for_yield, "Suitability")
    if is_grid(data):
        raise ShamalError("Suitability is judged at a site. Select a point of the grid first.")
    points = None if layout is None else read_layout(layout, turbine.rotor_diameter)
    height = hub_height_of(turbine) if height is None else height
    tables = [
        findings(Siting(place, turbine, height, chosen, energy, points)).assign(site=name_of(place))
        for place in places(data)
    ]
    columns = ["site", "against", "criterion", "verdict", "evidence"]
    return pd.concat(tables, ignore_index=True)[columns]
