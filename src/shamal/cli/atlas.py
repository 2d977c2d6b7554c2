"""`shamal atlas`."""

import textwrap
from argparse import Namespace

import pandas as pd

from shamal.atlas.potential.exclusions import REASONS
from shamal.atlas.potential.result import Potential
from shamal.atlas.record import Validation, validation_of
from shamal.cli.arguments.energy import turbine_options
from shamal.cli.console import print_table
from shamal.cli.settings import shared_arguments
from shamal.workflows.atlas import run_atlas

_FLAGS = (
    *("stations", "builtin_stations", "reanalysis", "background", "fetch", "cache", "years"),
    *("region", "elevation", "land_cover", "heights", "resolution", "sectors", "flow"),
    *("interpolation", "profile", "exclude", "capacity_density", "roads", "power_lines"),
    *("gwa", "language", "crs", "wrg"),
)


def run(arguments: Namespace) -> None:
    flags = {name: getattr(arguments, name) for name in _FLAGS}
    result = run_atlas(**flags, **turbine_options(arguments), **shared_arguments(arguments))
    print(f"{result.atlas.title}, in {result.path}\n")
    _print_wind(result.potential)
    _print_validation(validation_of(result.atlas))
    if result.potential.gwa is not None:
        _print_gwa(result.potential.gwa)
    _print_potential(result.potential)
    print("\nOpen index.html in a browser, atlas.qgz in QGIS, atlas.pdf, or atlas.xlsx.")


def _print_wind(figures: Potential) -> None:
    rows = [["Height", "Speed m/s", "Lowest", "Highest", "Power W/m2"]]
    for wind in figures.heights.drop_duplicates("height_m").itertuples():
        speeds = (wind.wind_speed, wind.wind_speed_min, wind.wind_speed_max)
        rows.append(
            [f"{wind.height_m:g} m", *(f"{v:.1f}" for v in speeds), f"{wind.power_density:.0f}"]
        )
    print_table(rows)


def _print_validation(validation: Validation) -> None:
    errors = validation.mean_absolute_percent_error
    if errors["atlas"] is None:
        return
    others = ", ".join(
        f"{name.replace('_', ' ')} {error:.1f}%"
        for name, error in errors.items()
        if name != "atlas" and error is not None
    )
    print(
        f"\nCross-validation error of mean wind speed at {len(validation.stations)} stations: "
        f"{errors['atlas']:.1f}% ({others}).\n"
        f"The 10-90% band holds {validation.band_coverage:.0%} of them."
    )


def _print_gwa(table: pd.DataFrame) -> None:
    whole = table.drop_duplicates("height_m").itertuples()
    listed = ", ".join(f"{row.difference_percent:+.1f}% at {row.height_m:g} m" for row in whole)
    print(f"\nDifference from the Global Wind Atlas: {listed}. See gwa_comparison.csv.")


def _print_potential(figures: Potential) -> None:
    whole = figures.national
    shares = pd.Series({name: whole[f"excluded_{name}_km2"] / whole.area_km2 for name in REASONS})
    listed = ", ".join(
        f"{'your shapes' if name == 'user' else name} "
        + ("not known" if pd.isna(share) else f"{share:.1%}")
        for name, share in shares.items()
        if name != "user" or share
    )
    caveat = (
        f"That is at {figures.settings['potential']['capacity_density']:g} MW/km2, after excluding "
        f"{shares.sum():.1%} of {whole.area_km2:,.0f} km2 ({listed}). It is a ceiling, "
        "and its exclusions are only as fine as their maps: read the notes in atlas.xlsx."
    )
    print(f"\n{figures}.\n{textwrap.fill(caveat, 100)}")
