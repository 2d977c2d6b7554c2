"""The national figures as CSV files, a workbook, JSON and a picture."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from shamal.atlas.metadata import recorded
from shamal.atlas.potential.totals import Potential
from shamal.core.conventions import FORMAT_VERSION
from shamal.plots.maps.supply import supply_page
from shamal.reports.atlas.geopackage import station_tables
from shamal.plots.headings import heading
from shamal.reports.energy.summary import assumptions_line
from shamal.writers.csv_file import write_csv
from shamal.writers.workbook import notes_sheet, write_workbook


def write_national(atlas: xr.Dataset, figures: Potential, folder: Path, basis: str) -> None:
    """`basis` says in a line what the atlas rests on."""
    notes = [basis, *figures.notes]
    if figures.supply is not None:
        notes.append(assumptions_line(figures.settings))
        picture = supply_page(figures, figures.supply, basis)
        picture.savefig(folder / "cost_supply.png", dpi=150, metadata={"Software": atlas.source})
    zones = pd.DataFrame(figures.zones.drop(columns="geometry"))
    files = {"governorates": figures.governorates, "cost_supply": figures.supply, "zones": zones}
    for name, table in files.items():
        if table is not None:
            money = {"currency": figures.currency} if "cost_per_kwh" in table else {}
            write_csv(table.assign(**money), folder / f"{name}.csv")

    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "source": atlas.source,
        "national": json.loads(figures.national.to_json(double_precision=6)),
        "notes": notes,
        "settings": figures.settings,
        "inputs": recorded(atlas, "inputs"),
    }
    text = json.dumps(summary, indent=1, ensure_ascii=False)
    (folder / "potential.json").write_text(text + "\n", "utf-8")

    def in_words(column: Any) -> str:
        return heading(column, figures.currency)

    national = figures.national.rename(in_words).rename_axis("Figure").reset_index(name="Value")
    sheets = {
        "Governorates": figures.governorates,
        "Wind by height": figures.heights,
        "Cost and supply": figures.supply,
        "Zones": zones,
        "Stations": station_tables(atlas)[0],
    }
    worded = {
        title: table.rename(columns=in_words)
        for title, table in sheets.items()
        if table is not None and len(table.columns)
    }
    write_workbook({"National": national} | notes_sheet(notes) | worded, folder / "atlas.xlsx")
