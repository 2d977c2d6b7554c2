"""The national figures as CSV files, a workbook, JSON and a picture."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from shamal.atlas.potential.findings import findings_of
from shamal.atlas.potential.result import Potential
from shamal.atlas.record import inputs_of
from shamal.core.conventions import FORMAT_VERSION
from shamal.core.translation import Words
from shamal.plots.book.supply import supply_sheet
from shamal.plots.maps import captions
from shamal.plots.style import styled
from shamal.reports.atlas.workbook import write_atlas_workbook
from shamal.writers.csv_file import write_csv


@styled
def write_national(atlas: xr.Dataset, figures: Potential, folder: Path, say: Words) -> None:
    """Write the tables. CSV and JSON are for programs, so they are in English in any language."""
    if figures.supply is not None:
        picture = supply_sheet(atlas, figures, say).figure
        picture.savefig(folder / "cost_supply.png", dpi=150, metadata={"Software": atlas.source})
    files = {
        "governorates": figures.governorates,
        "districts": figures.districts,
        "tiers": figures.tiers,
        "cost_supply": figures.supply,
        "sensitivity": figures.sensitivity,
        "zones": pd.DataFrame(figures.zones.drop(columns="geometry")),
        "masts": figures.masts,
        "gwa_comparison": figures.gwa,
    }
    for name, table in files.items():
        if table is not None:
            if name == "tiers" or len(table.filter(like="cost_per_kwh").columns):
                table = table.assign(currency=figures.currency)
            write_csv(table.assign(boundaries="not official"), folder / f"{name}.csv")
    _write_json(atlas, figures, folder / "potential.json")
    write_atlas_workbook(atlas, figures, folder / "atlas.xlsx", say)


def _write_json(atlas: xr.Dataset, figures: Potential, path: Path) -> None:
    def plain(series: pd.Series | None) -> object:
        return None if series is None else json.loads(series.to_json(double_precision=6))

    notes = [captions.basis_of(atlas), *figures.notes]
    if figures.supply is not None:
        notes += captions.cost_assumptions(atlas)
    summary = {
        "format_version": FORMAT_VERSION,
        "source": atlas.source,
        "findings": findings_of(figures),
        "national": plain(figures.national),
        "best_land": plain(figures.best_land),
        "notes": notes,
        "settings": figures.settings,
        "inputs": [own.model_dump(mode="json") for own in inputs_of(atlas)],
        "credits": captions.sources_of(atlas),
    }
    path.write_text(json.dumps(summary, indent=1, ensure_ascii=False) + "\n", "utf-8")
