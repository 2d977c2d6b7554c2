"""The flags of `shamal energy`, `match` and `suitability`, and those that add energy elsewhere."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shamal.cli.arguments.campaign import add_campaign
from shamal.cli.arguments.flags import add_reading, numbers

_TURBINE_OPTIONS = (
    *("turbines", "hub_heights", "rotor_diameter", "speeds", "rated_power", "no_energy"),
    *("shear", "air_density", "derating", "loss", "wake_model"),
    *("capital", "yearly_cost", "tariff", "discount_rate", "lifetime"),
    *("design_class", "edition", "inflow_angle", "arrangement", "spacing"),
)


def turbine_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the flags of this module that were given, as keyword arguments of a workflow."""
    flags = {name: getattr(arguments, name, None) for name in _TURBINE_OPTIONS}
    flags["loss"] = dict(flags["loss"]) if flags["loss"] else None
    flags["no_energy"] = flags["no_energy"] or None
    return {name: value for name, value in flags.items() if value is not None}


def _loss(text: str) -> tuple[str, float]:
    name, _, share = (part.strip() for part in text.partition("="))
    try:
        if name:
            return name, float(share[:-1]) / 100 if share.endswith("%") else float(share)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("write it like dust=0.03 or dust=3%")


def _weibull(text: str) -> tuple[str, tuple[float, ...]]:
    name, _, pair = text.rpartition("=")
    return name.strip(), numbers("5.66,2.05 or Basrah=5.66,2.05", 2)(pair)


def _length_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def _derating(text: str) -> tuple[float, ...] | bool:
    return False if text == "none" else numbers("40,45 or none", 2)(text)


def _add_turbines(parser: argparse.ArgumentParser, default: str) -> Callable[..., Any]:
    add = parser.add_argument_group("turbines").add_argument
    add(
        "--turbine",
        dest="turbines",
        action="append",
        metavar="NAME",
        help=f"a catalog name, or a .wtg, .pow, .toml or CSV file; may be repeated ({default})",
    )
    add(
        "--hub-height",
        dest="hub_heights",
        type=numbers("100 or 80,100,120"),
        action="extend",
        metavar="LIST",
        help="metres, one or several (default: each turbine's own)",
    )
    add(
        "--rotor-diameter",
        type=float,
        metavar="METRES",
        help="the rotor diameter, for a power curve that lacks it",
    )
    return add


def _add_air(add: Callable[..., Any]) -> None:
    add(
        "--shear",
        type=float,
        metavar="EXPONENT",
        help="the shear exponent (default: measured, or 0.25)",
    )
    add("--air-density", type=float, metavar="KG/M3", help="default: the site's own")
    add(
        "--derating",
        type=_derating,
        metavar="START,STOP",
        help="Celsius at which power starts to fall and reaches 0, or none (default: 40,45)",
    )


def _add_loss(add: Callable[..., Any]) -> None:
    add(
        "--loss",
        type=_loss,
        action="append",
        metavar="NAME=SHARE",
        help="add or change a loss, as in dust=0.03; may be repeated",
    )


def _add_money(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    add = parser.add_argument_group(
        "losses and costs", "The defaults are assumptions; --config sets these and more."
    ).add_argument
    _add_loss(add)
    add(
        "--capital",
        type=float,
        metavar="MONEY",
        help="the capital cost of one turbine (default: from its size)",
    )
    add(
        "--yearly-cost",
        type=float,
        metavar="MONEY",
        help="the operating cost of one turbine (default: 45 per kW)",
    )
    add("--tariff", type=float, metavar="MONEY", help="the price paid per kWh (default: 0.07)")
    add("--discount-rate", type=float, metavar="SHARE", help="default: 0.08")
    add("--lifetime", type=int, metavar="YEARS", help="default: 20")
    return add


def _add_no_losses(add: Callable[..., Any]) -> None:
    add("--no-losses", action="store_true", help="start from an empty table of losses")


def _add_without(add: Callable[..., Any]) -> None:
    add("--no-energy", action="store_true", help="leave turbines, energy and cost out")


def _add_wind(parser: argparse.ArgumentParser, default: str) -> None:
    """Add the flags that the three commands share."""
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="station files, a histogram, a climate, an atlas or a reanalysis",
    )
    add = parser.add_argument_group("the wind").add_argument
    add(
        "--at",
        type=numbers("33.3,44.4", 2),
        metavar="LAT,LON",
        help="a point of a grid; --sites gives several",
    )
    add(
        "--weibull",
        type=_weibull,
        action="append",
        metavar="[NAME=]SCALE,SHAPE",
        help="in place of a file; it applies at --height; repeat it for several sites",
    )
    _add_air(add)
    add = _add_turbines(parser, default)
    add(
        "--speeds",
        type=numbers("3,12,25", 3),
        metavar="IN,RATED,OUT",
        help="a turbine from its cut-in, rated and cut-out speed, with --rated-power",
    )
    add("--rated-power", type=float, metavar="KW", help="the rated power, with --speeds")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write a report and a workbook there"
    )
    parser.add_argument(
        "--language", choices=["en", "ar"], help="the language of the report (default: en)"
    )


def _add_layout(add: Callable[..., Any]) -> None:
    add("--layout", type=Path, metavar="FILE", help="a farm's turbines, as CSV or GeoJSON")
    add(
        "--elevation",
        type=_length_or_file,
        metavar="FILE|METRES",
        help="a raster, a WAsP .map or flat ground; the flow model then gives each turbine's wind",
    )
    add(
        "--roughness",
        type=_length_or_file,
        metavar="METRES|FILE",
        help="a roughness length, a raster or a .map for the flow model (default: built in)",
    )
    add("--crs", metavar="CODE", help="the projection of a layout's x and y, such as EPSG:32638")


def _add_design(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    add = parser.add_argument_group("suitability").add_argument
    add(
        "--class",
        dest="design_class",
        metavar="NAME",
        help="the IEC class, such as IIB (default: the turbine's)",
    )
    add(
        "--edition",
        choices=["2", "3", "4", "small"],
        help="the edition of IEC 61400-1, or small for IEC 61400-2 (default: 3)",
    )
    add("--inflow-angle", type=float, metavar="DEGREES", help="measured or modelled")
    return add


def _energy(parser: argparse.ArgumentParser) -> None:
    _add_wind(parser, "default: three reference turbines")
    _add_no_losses(_add_money(parser))
    add = parser.add_argument_group("a farm, with wakes").add_argument
    _add_layout(add)
    add("--wake-model", choices=["jensen", "larsen", "gaussian"], help="default: jensen")
    _add_design(parser)
    add_campaign(parser)
    add_reading(parser)


def _match(parser: argparse.ArgumentParser) -> None:
    _add_wind(parser, "default: the whole catalog")
    parser.add_argument(
        "--by", choices=["cost", "capacity-factor"], default="cost", help="default: cost"
    )
    parser.add_argument(
        "--top", type=int, metavar="N", help="rows to print (default: 20, and all in JSON)"
    )
    _add_no_losses(_add_money(parser))
    add_campaign(parser)
    add_reading(parser)


def _suitability(parser: argparse.ArgumentParser) -> None:
    _add_wind(parser, "default: iea-3370-130")
    add = _add_design(parser)
    _add_layout(add)
    add(
        "--arrangement",
        choices=["single", "pair", "row", "two-rows", "inside"],
        help="how the neighbouring turbines stand, in place of a layout (default: single)",
    )
    add(
        "--spacing",
        type=numbers("4,7", 2),
        metavar="IN_ROW,BETWEEN",
        help="rotor diameters, for --arrangement (default: 4,7)",
    )
    add_campaign(parser)
    add_reading(parser)


def add_to_atlas(parser: argparse.ArgumentParser) -> None:
    _add_without(_add_turbines(parser, "default: three reference turbines"))
    _add_money(parser)


def add_to_series(parser: argparse.ArgumentParser) -> None:
    add = _add_turbines(parser, "default: iea-3370-130")
    _add_air(add)
    _add_loss(add)


def add_to_site(parser: argparse.ArgumentParser) -> None:
    add = _add_turbines(parser, "default: iea-3370-130, in the report alone")
    _add_air(add)
    _add_without(add)
    _add_money(parser)
    _add_design(parser)


COMMANDS = {
    "energy": (_energy, "Assess the AEP, P90 and LCOE of a turbine or a farm."),
    "match": (_match, "Rank sites, turbines and hub heights by LCOE or by capacity factor."),
    "suitability": (_suitability, "Check site suitability against IEC 61400-1."),
}
