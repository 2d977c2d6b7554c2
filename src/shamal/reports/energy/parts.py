"""The parts of a page that describe one turbine or farm. The site report uses them too."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from shamal.core.translation import ENGLISH, Words
from shamal.energy.study import Study
from shamal.plots import energy as plots, energy_loads as load_plots
from shamal.reports.energy import summary
from shamal.reports.html import Part, Picture, picture

Tables = dict[str, pd.DataFrame]
_LONGEST_OPEN_TABLE = 20
_WIDE_UNCERTAINTY = 0.25
_BEFORE_THE_FLOW = "This is the wind at its source. The next part gives it at each turbine."


def energy_parts(
    study: Study, tables: Tables, heading: str = "", words: Words = ENGLISH
) -> list[Part]:
    """Describe the steps from the wind at the hub to the net AEP and its cost."""

    def drawn(plot: Callable[..., None], *arguments: object) -> Picture:
        return picture(partial(plot, study, *arguments), words=words)

    has_energy = study.figures["net_annual_energy"] > 0
    shares = [drawn(plots.plot_energy_by_speed)]
    if study.by_sector is not None:
        rose = partial(plots.plot_energy_rose, study)
        shares.append(picture(rose, projection="polar", words=words))
    return [
        Part(heading, lines=summary.headlines(study)),
        Part(
            "Wind at hub height",
            tables,
            ["Hub height"],
            ["Energy by speed", "Energy by direction"],
            shares,
            "" if study.farm is None or study.farm.is_uniform else _BEFORE_THE_FLOW,
            summary.hub_lines(study),
        ),
        _farm_part(study, tables, words),
        Part(
            "Losses",
            tables,
            ["Gross to net"],
            pictures=[drawn(plots.plot_losses)] if has_energy else [],
            note="Each loss applies to the energy that the losses before it leave. Wake and heat "
            "losses are calculated. The others are assumptions.",
        ),
        Part(
            "Uncertainty and exceedance",
            tables,
            ["Exceedance", "Uncertainty"],
            pictures=[drawn(plots.plot_exceedance)] if has_energy else [],
            note=_uncertainty_note(study),
        ),
        Part(
            "Monthly and diurnal profiles",
            tables,
            folded=["Energy by month", "Energy by hour"],
            pictures=[drawn(plots.plot_energy_profile, by) for by in study.profiles],
            note=_profile_note(study),
        ),
        _turbulence_part(study, tables, words),
        Part(
            "Cost and choice of turbine",
            tables,
            ["Costs"],
            ["Sensitivity", "Forms of capacity factor"],
            [drawn(plots.plot_sensitivity)],
        ),
    ]


def _uncertainty_note(study: Study) -> str:
    note = (
        "P90 is the mean net AEP over the period that is exceeded with a probability of 90%. The "
        "sources are independent standard deviations, and add in quadrature. The uncertainty of "
        "speed is converted to energy through the power curve."
    )
    if study.figures["energy_uncertainty"] > _WIDE_UNCERTAINTY:
        note += " With so wide an uncertainty, the normal distribution makes P99 too low."
    return note


def _profile_note(study: Study) -> str:
    hub = study.production.hub
    if not (hub.is_series and hub.measured_at < 2 / 3 * study.height):
        return ""
    return (
        f"The diurnal profile is that at {hub.measured_at:g} m. Wind near the ground peaks in the "
        "afternoon, but wind aloft often peaks at night. The profile and the heat loss are "
        "therefore less certain than the gross AEP."
    )


def _farm_part(study: Study, tables: Tables, words: Words) -> Part:
    farm = study.farm
    if farm is None:
        return Part("")
    if farm.site.has_flow_model:
        source = "The flow model carries the wind from its source to each turbine, by sector."
    elif farm.is_uniform:
        source = "All turbines stand in the same free wind, as on flat and even ground."
    else:
        source = "Each turbine has its own wind climate, from the input."
    note = f"{source} Wakes follow the {study.energy.wake_model.capitalize()} model in PyWake."
    if "rix" in farm.result:
        note += " RIX is the share of steep ground around a turbine. Above 5% the flow model is "
        note += "less reliable, and the uncertainty is widened."
    names = ["wake_loss"] if farm.is_uniform else ["mean_speed", "wake_loss"]
    maps = [picture(partial(plots.plot_farm, study, own), (5.4, 4.4), words=words) for own in names]
    if study.count <= _LONGEST_OPEN_TABLE:
        return Part("Flow model and wakes", tables, ["Farm"], [], maps, note)
    return Part("Flow model and wakes", tables, [], ["Farm"], maps, note)


def _turbulence_part(study: Study, tables: Tables, words: Words) -> Part:
    if study.turbulent is None or not study.production.gross_power > 0:
        return Part("")
    change = float(study.turbulent.gross_power / study.production.gross_power) - 1
    return Part(
        "Turbulence-adjusted power curve",
        tables,
        folded=["Adjusted power curve"],
        pictures=[picture(partial(plots.plot_turbulent_curve, study), words=words)],
        note=f"The power curve is assumed to hold at a turbulence intensity of "
        f"{study.energy.curve_turbulence:.0%}. Adjusted to the measured intensity, it changes the "
        f"gross AEP by {change:+.1%}. The figures above do not include this change.",
    )


def suitability_parts(
    study: Study, tables: Tables, heading: str = "", words: Words = ENGLISH
) -> list[Part]:
    """Describe the verdicts, the extreme wind and the turbulence."""
    site, turbulence, storms = study.siting, [], []
    if site.has_deviations:
        turbulence.append(picture(partial(load_plots.plot_turbulence, site), words=words))
        if len(tables["Turbulence by sector and speed"]):
            rose = partial(load_plots.plot_turbulence_rose, site)
            turbulence.append(picture(rose, projection="polar", words=words))
    if site.extremes:
        storms.append(picture(partial(load_plots.plot_extremes, site), words=words))
    estimate = "The record has no turbulence data. This estimate is for open, even ground."
    return [
        Part(
            heading,
            {"": tables["Suitability"]},
            [""],
            note="This is a screening, not a manufacturer's assessment of loads. A criterion that "
            "the record cannot decide is not determined, and never a pass.",
            lines={"Verdict": summary.suitability_line(study)},
        ),
        Part(
            "Extreme wind",
            tables,
            ["Extreme wind"],
            pictures=storms,
            note="Only valid measured records count. The verdict extrapolates these speeds to the "
            "hub, and allows for the peaks between records.",
        ),
        Part(
            "Turbulence intensity",
            tables,
            ["Turbulence category", "Turbulence by height"],
            [
                "Turbulence by speed",
                "Turbulence by sector and speed",
                "Effective turbulence at the hub",
            ],
            turbulence,
            "" if turbulence else estimate,
        ),
    ]
