"""What a reader must be told beside a map: its meaning, basis, sources and limits."""

import numpy as np
import xarray as xr

from shamal.atlas.grid import KM_A_DEGREE
from shamal.atlas.metadata import recorded
from shamal.core.config.energy import YieldSettings
from shamal.core.translation import ENGLISH, Words

MEANINGS = {
    "wind_speed": "The mean of all hours, calms included.",
    "monthly_wind_speed": "The mean of each month. All the maps share one scale.",
    "seasonal_wind_speed": "The mean of each season. All the maps share one scale.",
    "uncertainty": "Half the width of the band from the 10th to the 90th percentile, as a share "
    "of the mean speed. The true mean is expected within that band at eight places in ten.",
    "power_density": "The mean power of the wind through a square metre, at the local air density.",
    "power_class": "NREL's classes of power density, from 1 (poor) to 7. Projects usually seek "
    "class 3 or above.",
    "weibull_shape": "The higher the shape, the steadier the wind. At 2, speeds follow Rayleigh's "
    "distribution.",
    "available_fraction": "The share of each cell that the exclusions leave. Their maps are "
    "coarse, so check a site on the ground.",
    "best_turbine": "Of the turbines compared, the one whose energy has the least levelised cost. "
    "The margin between them may be smaller than the uncertainty.",
}
METHODS = {
    "atlas": "This atlas",
    "background": "Gridded data alone",
    "inverse_distance": "Inverse distance",
    "nearest": "Nearest station",
    "constant": "One value everywhere",
}
_LONG_TERM = 4.95
"""Years."""
_ROLES = {
    "stations": "Stations",
    "reanalysis": "Reanalysis",
    "background": "Background",
    "region": "Region",
    "land_cover": "Land cover",
    "elevation": "Elevation",
}


def atlas_title(atlas: xr.Dataset, say: Words) -> str:
    return say("Wind atlas of {region}", region=say.place(recorded(atlas, "region")["name"]))


def edition_of(atlas: xr.Dataset, say: Words) -> str:
    """The day on which the atlas was built, and the version that built it."""
    day, software = say.verbatim(atlas.history[:10]), say.verbatim(atlas.source)
    return say("Built on {day} with {software}.", day=day, software=software)


def basis_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    """What the atlas rests on and how well it does, in a line."""
    validation, gridded = recorded(atlas, "validation"), recorded(atlas, "background")
    count, error = len(validation["stations"]), validation["mean_absolute_percent_error"]["atlas"]
    stations = say("1 station") if count == 1 else say("{count} stations", count=count)
    if gridded is None and count < 50:
        said = [say("A first look from {stations} alone.", stations=stations)]
    elif gridded is None:
        said = [say("From {stations}.", stations=stations)]
    else:
        check = say("not checked against any station")
        check = say("corrected by {stations}", stations=stations) if count else check
        size = f"{gridded['cell_km']:.0f}"
        said = [say("Gridded data with cells of {size} km, {check}.", size=size, check=check)]
        if gridded["years"] < 0.95:
            said.append(say("The gridded data cover less than a year, which is not a climate."))
        elif gridded["years"] < _LONG_TERM:
            short = "The gridded data cover only {months} months, so not the long term."
            said.append(say(short, months=round(12 * gridded["years"])))
    if error is not None:
        highest = max(station["height"] for station in validation["stations"])
        said.append(say("Error in speed at stations left out: {error}%.", error=f"{error:.0f}"))
        said.append(say("No check above {height} m.", height=f"{highest:g}"))
    return " ".join(said)


def sources_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    builtin = say("published and summarised records (Hadi 2014 and others; NOAA, IRIMO, K.A.CARE)")
    names: dict[str, list[str]] = {}
    for item in recorded(atlas, "inputs"):
        name = builtin if item["name"] == "builtin" else say.verbatim(item["name"])
        names.setdefault(item["role"], []).append(name)
    names.setdefault("land_cover", [say.verbatim("NASA MODIS")])
    names.setdefault("elevation", [say("Mapzen terrain tiles, through pvlib")])
    if not recorded(atlas, "validation")["stations"]:
        names.pop("stations", None)
    listed = []
    for role, title in _ROLES.items():
        if own := names.get(role):
            text = say(", ").join(own[:2])
            more = say("{names} and {count} more", names=text, count=len(own) - 2)
            listed.append(f"{say(title)}: {more if len(own) > 2 else text}.")
    return " ".join([*listed, say("Borders, rivers and towns: Natural Earth.")])


def _assumed_shape(atlas: xr.Dataset, say: Words) -> list[str]:
    """A Weibull shape is the same everywhere only if it was assumed."""
    spread = atlas.weibull_shape.max(("lat", "lon")) - atlas.weibull_shape.min(("lat", "lon"))
    assumed = say("No input tells the spread of speeds, so the Weibull shape is assumed.")
    return [assumed] * bool((spread < 1e-5).all())


def limits_of(atlas: xr.Dataset, say: Words = ENGLISH) -> list[str]:
    """What the atlas is not."""
    size = f"{KM_A_DEGREE * abs(float(atlas.lat[1] - atlas.lat[0])):.2g}"
    said = [
        say(
            "This atlas shows where to look, and does not replace measurement. Measure the wind "
            "at hub height for at least a year before investing in a site."
        ),
        say(
            "The flow over hills is not modelled. Ridges may be much windier than shown, and "
            "valleys calmer."
        ),
        say(
            "Cells are {size} km from north to south, but the wind is not known that finely: "
            "fine detail near the ground comes from land cover alone.",
            size=size,
        ),
    ]
    heights = [station["height"] for station in recorded(atlas, "validation")["stations"]]
    if heights and max(heights) < atlas.height.max():
        higher = "No station measures above {height} m. Higher winds are estimates, unchecked."
        said.append(say(higher, height=f"{max(heights):g}"))
    said += _assumed_shape(atlas, say)
    if say is not ENGLISH:
        said.append(say("This translation is a language model's. The English text prevails."))
    return said


def turbine_of(machine: xr.DataArray, say: Words = ENGLISH) -> str:
    """The size of a turbine, from the coordinates of a layer that is cut to it."""
    facts = {
        "Rated power {value} kW": machine.rated_power,
        "rotor {value} m": machine.rotor_diameter,
        "hub {value} m": machine.hub_height,
    }
    known = [say(text, value=f"{float(own):,g}") for text, own in facts.items() if own.notnull()]
    return say(", ").join(known) + "."


def losses_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    energy = YieldSettings(losses=recorded(atlas, "settings")["energy"]["losses"])
    total = 100 * (1 - np.prod([1 - share for share in energy.losses.values()]))
    said = [say("One turbine, with losses of {total}%.", total=f"{total:.1f}")]
    said += [say("Wakes are not counted.")] * (not energy.lists("wake"))
    said += [say("The loss to heat is not counted.")] * (not energy.lists("heat"))
    return " ".join(said)


def terms_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    cost = recorded(atlas, "settings")["cost"]
    return say(
        "Assumed life {years} years, discount rate {rate}%, inflation {inflation}%.",
        years=cost["lifetime"],
        rate=f"{100 * cost['discount_rate']:g}",
        inflation=f"{100 * cost['inflation']:g}",
    )


def outlays_of(machine: xr.DataArray, say: Words = ENGLISH) -> str:
    return say(
        "Capital {capital} {currency}, running cost {running} {currency} a year.",
        capital=f"{float(machine.capital_cost):,.0f}",
        running=f"{float(machine.yearly_cost):,.0f}",
        currency=say.place(machine.capital_cost.currency),
    )


def note_on(atlas: xr.Dataset, field: xr.DataArray, say: Words = ENGLISH) -> str:
    """What a layer means, and for a turbine's layer what it assumes."""
    name = str(field.name)
    said = [say(MEANINGS[name])] if name in MEANINGS else []
    if name in ("weibull_shape", "power_density", "power_class"):
        said += _assumed_shape(atlas, say)
    if "turbine" in field.coords:
        said.append(turbine_of(field, say))
    if name.startswith("net_") or name == "levelised_cost":
        said.append(losses_of(atlas, say))
    if name in ("levelised_cost", "best_turbine"):
        said.append(terms_of(atlas, say))
    if name == "levelised_cost":
        said.append(outlays_of(field, say))
    return " ".join(said)


def validation_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    coverage = recorded(atlas, "validation")["band_coverage"]
    method = say("Each place is left out in turn, and its mean speed is predicted from the rest.")
    if coverage is None:
        return method
    held = "The 10 to 90% band holds {share}% of the stations; it should hold about 80%."
    return f"{method} {say(held, share=f'{100 * coverage:.0f}')}"
