"""What a reader must be told beside a map: its meaning, basis, sources and limits."""

import numpy as np
import xarray as xr

from shamal.atlas import record
from shamal.atlas.grid import KM_A_DEGREE
from shamal.atlas.potential.farms import wake_loss_of
from shamal.atlas.potential.land import is_from_first_release
from shamal.atlas.potential.notes import boundary_text
from shamal.atlas.potential.totals import farm_settings
from shamal.atlas.record import region_record_of
from shamal.atlas.stations import BUILTIN
from shamal.core.config.energy import CostSettings, EnergySettings
from shamal.core.elevation import shipped_elevation
from shamal.core.provenance import notices_of
from shamal.core.translation import ENGLISH, Words
from shamal.downloads.credits import stored_credits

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
    "elevation": "The ground, shaded by a light from the north-west.",
    "rix": "The share of the ground around each cell that is steeper than 30%. Above about 5%, "
    "the flow model is less reliable. Coarse elevation data make the index too low.",
    "heat_loss": "The share of the energy that is lost when a turbine reduces its power in the "
    "heat. It comes from the temperature at hub height.",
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
    return say("Wind atlas of {region}", region=say.place(region_record_of(atlas).name))


def edition_of(atlas: xr.Dataset, say: Words) -> str:
    """Give the day on which the atlas was built, and the version that built it."""
    day, software = say.verbatim(atlas.history[:10], True), say.verbatim(atlas.source)
    return say("Built on {day} with {software}.", day=day, software=software)


def boundary_note(data: xr.Dataset, say: Words = ENGLISH) -> str:
    """Say that the boundaries of an atlas, a change or a trend are not official."""
    return boundary_text(region_record_of(data).is_builtin, say)


def basis_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    """Say in a line what the atlas rests on, and how well it does."""
    validation, gridded = record.validation_of(atlas), record.background_of(atlas)
    count, error = len(validation.stations), validation.mean_absolute_percent_error["atlas"]
    stations = say.count(count, "{count} station", "{count} stations")
    if gridded is None and count < 50:
        said = [say("A first look from {stations} alone.", stations=stations)]
    elif gridded is None:
        said = [say("From {stations}.", stations=stations)]
    else:
        check = say("not checked against any station")
        check = say("corrected by {stations}", stations=stations) if count else check
        size = f"{gridded.cell_km:.0f}" if gridded.cell_km >= 1 else f"{gridded.cell_km:.2g}"
        said = [say("Gridded data with cells of {size} km, {check}.", size=size, check=check)]
        if gridded.years < 0.95:
            said.append(say("The gridded data cover less than a year, which is not a climate."))
        elif gridded.years < _LONG_TERM:
            short = "The gridded data cover only {months} months, so not the long term."
            said.append(say(short, months=round(12 * gridded.years)))
    if error is not None:
        highest = max(station.height for station in validation.stations)
        text = "Cross-validation error of the mean speed: {error}%."
        said.append(say(text, error=f"{error:.0f}"))
        said.append(say("No check above {height} m.", height=f"{highest:g}"))
    if any(notice.kind == "synthetic" for notice in notices_of(atlas)):
        said.insert(0, say("Made from synthetic data, for practice only."))
    return " ".join(said)


def _input_names(atlas: xr.Dataset, say: Words) -> dict[str, list[str]]:
    """List the inputs by role, with the shipped layers where the user gave none."""
    builtin = say("published and summarised records (Hadi 2014 and others; NOAA, IRIMO, K.A.CARE)")
    names: dict[str, list[str]] = {}
    for item in record.inputs_of(atlas):
        name = builtin if item.name == BUILTIN else say.verbatim(item.name)
        names.setdefault(item.role, []).append(name)
    if np.isfinite(shipped_elevation(atlas.lat.values.mean(), atlas.lon.values.mean())):
        elevation = "Mapzen" if is_from_first_release(atlas) else "NOAA GLOBE"
        names.setdefault("land_cover", [say.verbatim("NASA MODIS")])
        names.setdefault("elevation", [say.verbatim(elevation)])
    if not record.validation_of(atlas).stations:
        names.pop("stations", None)
    return names


def base_map_sources(data: xr.Dataset, say: Words = ENGLISH) -> str:
    """Credit the boundaries, rivers and towns."""
    others = say("Countries, rivers and towns: Natural Earth. Place names: GeoNames (CC BY 4.0).")
    if not region_record_of(data).is_builtin:
        return others
    boundaries = say(
        "Boundaries: Iraq's statistics office and OCHA, through geoBoundaries (CC BY 3.0 IGO)."
    )
    return f"{boundaries} {others}"


def credits_of(atlas: xr.Dataset, say: Words = ENGLISH) -> list[str]:
    """Return the credits that the producers of the inputs prescribe. They are not translated."""
    return [say.verbatim(f"{credit.text.rstrip('.')}.") for credit in stored_credits(atlas)]


def sources_of(atlas: xr.Dataset, say: Words = ENGLISH, credits: bool = True) -> str:
    names, listed = _input_names(atlas, say), []
    for role, title in _ROLES.items():
        if own := names.get(role):
            text = say(", ").join(own[:2])
            more = say("{names} and {count} more", names=text, count=len(own) - 2)
            listed.append(f"{say(title)}: {more if len(own) > 2 else text}.")
    return " ".join([*listed, base_map_sources(atlas, say), *credits_of(atlas, say) * credits])


def licence_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    """Say on what terms the layers may be used."""
    text = say(
        "Shamal puts no conditions on its results. The licences of the sources apply to them, so "
        "keep the credits."
    )
    if all(item.name == BUILTIN for item in record.inputs_of(atlas)):
        return text
    return f"{text} {say('Check the terms of the input files before you publish.')}"


def coverage_of(atlas: xr.Dataset) -> tuple[str, str] | None:
    """Return the first and the last day of the wind data, if the inputs state them."""
    start, end = (atlas.attrs.get(f"time_coverage_{name}") for name in ("start", "end"))
    return (str(start)[:10], str(end)[:10]) if start and end else None


def period_note(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    if (coverage := coverage_of(atlas)) is None:
        return say("The inputs do not state the period of their wind data.")
    if record.background_of(atlas) is None:
        text = "The station records lie between {start} and {end}. Each covers its own years."
    else:
        text = "The wind data lie between {start} and {end}."
    return say(text, start=coverage[0][:4], end=coverage[1][:4])


def _assumed_shape(atlas: xr.Dataset, say: Words) -> list[str]:
    assumed = any(own.kind == "shape" and own.assumed for own in notices_of(atlas))
    if is_from_first_release(atlas):
        # Version 0.1.0 kept no notices. Its shape is the same everywhere only if it was assumed.
        shape = atlas.weibull_shape.isel(height=0)
        assumed = bool(shape.max() - shape.min() < 1e-5)
    return [say("No input tells the spread of speeds, so the Weibull shape is assumed.")] * assumed


def flow_note(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    if not record.settings_of(atlas).atlas.flow:
        return say(
            "The flow over hills is not modelled. Ridges may be much windier than shown, and "
            "valleys calmer."
        )
    return say(
        "The flow over hills comes from a linear model, which overstates the wind on steep ridges "
        "and leaves out mountain and valley winds."
    )


def limits_of(atlas: xr.Dataset, say: Words = ENGLISH, brief: bool = False) -> list[str]:
    """Say what the atlas is not. A `brief` list has only what matters most."""
    size = f"{KM_A_DEGREE * record.settings_of(atlas).atlas.resolution:.3g}"
    said = [
        say(
            "This atlas shows where to look, and does not replace measurement. Measure the wind "
            "at hub height for at least a year before investing in a site."
        )
    ]
    heights = [station.height for station in record.validation_of(atlas).stations]
    if not heights:
        said.append(say("No station checks this atlas, so its uncertainty is an assumption."))
    elif max(heights) < atlas.height.max():
        higher = "No station measures above {height} m. Higher winds are estimates, unchecked."
        said.append(say(higher, height=f"{max(heights):g}"))
    cells = say(
        "Cells are {size} km from north to south, but the wind is not known that finely: fine "
        "detail comes from the maps of the ground alone.",
        size=size,
    )
    said += [
        flow_note(atlas, say),
        *[cells] * (not brief),
        *_assumed_shape(atlas, say),
        boundary_note(atlas, say),
    ]
    if say.language != "en":
        said.append(say("This translation is a language model's. The English text prevails."))
    return said


def turbine_of(machine: xr.DataArray, say: Words = ENGLISH) -> str:
    """Give the size of a turbine, from the coordinates of a layer that is cut to it."""
    facts = {
        "Rated power {value} kW": machine.rated_power,
        "rotor {value} m": machine.rotor_diameter,
        "hub {value} m": machine.hub_height,
    }
    known = [say(text, value=f"{float(own):,g}") for text, own in facts.items() if own.notnull()]
    return say(", ").join(known) + "."


def losses_of(atlas: xr.Dataset, say: Words = ENGLISH, farm: bool = False) -> str:
    """List the losses of one turbine, or those of a wind `farm` in the potential."""
    energy = record.settings_of(atlas).energy or EnergySettings()
    total = f"{100 * (1 - np.prod([1 - share for share in energy.losses.values()])):.1f}"
    if farm:
        said = [say("The cheapest turbine of each cell, with losses of {total}%.", total=total)]
        if wakes := wake_loss_of(atlas, farm_settings(atlas, {})):
            said.append(say("Wakes take a further {share}%.", share=f"{100 * wakes:g}"))
    else:
        said = [say("One turbine, with losses of {total}%.", total=total)]
        said += [say("Wakes are not counted.")] * (not energy.lists("wake"))
    if "heat_loss" in atlas:
        said.append(say("The loss to heat is also counted."))
    elif not energy.lists("heat"):
        said.append(say("The loss to heat is not counted."))
    return " ".join(said)


def terms_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    cost = record.settings_of(atlas).cost or CostSettings()
    return say(
        "Assumed life {years} years, discount rate {rate}%, inflation {inflation}%.",
        years=cost.lifetime,
        rate=f"{100 * cost.discount_rate:g}",
        inflation=f"{100 * cost.inflation:g}",
    )


def outlays_of(machine: xr.DataArray, say: Words = ENGLISH) -> str:
    return say(
        "Capital {capital} {currency}, running cost {running} {currency} a year.",
        capital=f"{float(machine.capital_cost):,.0f}",
        running=f"{float(machine.yearly_cost):,.0f}",
        currency=say.place(machine.capital_cost.currency),
    )


def cost_assumptions(atlas: xr.Dataset, say: Words = ENGLISH) -> list[str]:
    """State the losses and the finance, and the size and the costs of each turbine."""
    turbines = [
        f"{say.verbatim(str(own.item()))}: {turbine_of(own, say)} {outlays_of(own, say)}"
        for own in atlas.turbine
    ]
    return [f"{losses_of(atlas, say, farm=True)} {terms_of(atlas, say)}", *turbines]


def note_on(atlas: xr.Dataset, field: xr.DataArray, say: Words = ENGLISH) -> str:
    """Say what a layer means, and for a turbine's layer what it assumes."""
    name = str(field.name)
    said = [say(MEANINGS[name])] if name in MEANINGS else []
    if name in ("weibull_shape", "power_density", "power_class"):
        said += _assumed_shape(atlas, say)
    if "turbine" in field.coords:
        said.append(turbine_of(field, say))
    if name.startswith(("net_", "farm_")) or name == "levelised_cost":
        said.append(losses_of(atlas, say, farm=name.startswith("farm_")))
    if name in ("levelised_cost", "farm_cost", "best_turbine"):
        said.append(terms_of(atlas, say))
    if name == "levelised_cost":
        said.append(outlays_of(field, say))
    return " ".join(said)


def validation_of(atlas: xr.Dataset, say: Words = ENGLISH) -> str:
    coverage = record.validation_of(atlas).band_coverage
    method = say("Each place is left out in turn, and its mean speed is predicted from the rest.")
    if coverage is None:
        return method
    held = "The 10 to 90% band holds {share}% of the stations; it should hold about 80%."
    return f"{method} {say(held, share=f'{100 * coverage:.0f}')}"
