"""The findings and the tables of the page's Totals tab. They are those of the printed atlas."""

import pandas as pd
import xarray as xr

from shamal.atlas.potential.findings import findings_of
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words
from shamal.plots.book import tables


def _described(table: tables.Table, places: pd.DataFrame | None = None) -> dict[str, object]:
    """Give each row its point, if it is a place to which the map can go."""
    points = None if places is None else places[["lon", "lat"]].to_numpy(float).round(5).tolist()
    return table._asdict() | {"points": points}


def totals_of(atlas: xr.Dataset, figures: Potential, say: Words) -> dict[str, object]:
    listed = {}
    if figures.supply is not None:
        for measure in ("cost_per_kwh", "capacity_factor"):
            listed[measure] = _described(tables.tier_table(figures, measure, say))
        listed["sensitivity"] = _described(tables.sensitivity_table(figures, say))
    if len(figures.zones):
        zones = figures.zones[figures.zones.best_of == "region"]
        table = tables.zone_table(figures, zones, say("Best zones, by rank"), say)
        listed["zones"] = _described(table, zones)
    if len(figures.masts):
        listed["masts"] = _described(tables.mast_table(figures, say), figures.masts)
    listed["parts"] = _described(tables.potential_table(atlas, figures, say))
    return {"findings": findings_of(figures, say), "tables": listed}
