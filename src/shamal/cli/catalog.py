"""`shamal catalog`."""

from argparse import Namespace

import pandas as pd

from shamal.cli.console import print_json, print_table
from shamal.workflows.catalog import run_catalog

_SHOWN = {
    "stations": {
        "station": ("Station", ""),
        "kind": ("Record", ""),
        "lat": ("Lat", ".2f"),
        "lon": ("Lon", ".2f"),
        "height": ("Height m", "g"),
        "years": ("Years", ".1f"),
        "mean_speed": ("Mean m/s", ".2f"),
    },
    "sources": {
        "source": ("Source", ""),
        "holds": ("Holds", ""),
        "account": ("Account", ""),
        "download": ("shamal download", ""),
        "page": ("Page", ""),
    },
    "turbines": {
        "name": ("Turbine", ""),
        "licence": ("Licence", ""),
        "rated_power": ("Rated kW", ",.0f"),
        "rotor_diameter": ("Rotor m", ".0f"),
        "hub_height": ("Hub m", ".0f"),
    },
}
"""The heading and the format of each column that is printed, with text before numbers."""


def run(arguments: Namespace) -> None:
    tables = run_catalog(arguments.kind)
    if arguments.json:
        records = {kind: table.to_dict("records") for kind, table in tables.items()}
        print_json(records.get(arguments.kind, records))
        return
    for number, (kind, table) in enumerate(tables.items()):
        shown = _SHOWN[kind]
        rows = [
            [
                "" if pd.isna(row[key]) else format(row[key], spec)
                for key, (_, spec) in shown.items()
            ]
            for row in table.to_dict("records")
        ]
        if number:
            print()
        texts = sum(not pd.api.types.is_numeric_dtype(table[key]) for key in shown)
        print_table([[heading for heading, _ in shown.values()], *rows], texts)
