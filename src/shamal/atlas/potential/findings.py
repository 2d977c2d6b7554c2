"""The findings of an atlas, in a few sentences that a planner can act on."""

import pandas as pd

from shamal.atlas.potential.notes import heat_note, percent, ranking_note
from shamal.atlas.potential.result import Potential, Row, ends_of, figure
from shamal.atlas.potential.sensitivity import COST_CHANGE, RATE_CHANGE, WIND_CHANGE
from shamal.core.translation import ENGLISH, Words

_NOTABLE_CAPACITY, _NOTABLE_COST = 0.25, 0.05
"""The changes, as shares, from which a headline figure counts as resting on one station."""


def findings_of(figures: Potential, say: Words = ENGLISH) -> list[str]:
    """Return the findings, the most important first."""
    if not figures.national.capacity_gw:
        return [say("No land is both open and windy enough to be viable.")]
    sentences = []
    if figures.supply is not None:
        sentences += [_tariff(figures, say), _best_land(figures, say), _movement(figures, say)]
        sentences += [station_finding(figures, say)]
    sentences += [_zones(figures, say), _masts(figures, say), _ceiling(figures, say)]
    return [sentence for sentence in sentences if sentence]


def case_name(case: str, station: str = "", say: Words = ENGLISH) -> str:
    """Put a case of the sensitivity table into words."""
    wind, cost = percent(WIND_CHANGE), percent(COST_CHANGE)
    return {
        "base": say("As in this atlas"),
        "wind_lower": say("Wind speed {share}% lower", share=wind),
        "wind_higher": say("Wind speed {share}% higher", share=wind),
        "costs_higher": say("Costs {share}% higher", share=cost),
        "costs_lower": say("Costs {share}% lower", share=cost),
        "discount_rate_higher": say(
            "Discount rate {share} points higher", share=percent(RATE_CHANGE)
        ),
        "no_heat_loss": say("No loss to heat"),
        "without_station": say("Without the station {station}", station=say.place(station)),
    }[case]


def cost_unit(figures: Potential, say: Words = ENGLISH) -> str:
    return say("{currency}/kWh", currency=say.place(figures.currency))


def _with_range(row: Row, name: str, unit: str, say: Words) -> str:
    middle, low, high = ends_of(row, name)
    value = f"{middle}%" if unit == "%" else f"{middle} {unit}"
    if low == high:
        return value
    return say("{value} (range {low} to {high})", value=value, low=low, high=high)


def _tariff(figures: Potential, say: Words) -> str:
    whole = figures.national
    if not figures.tariff:
        return ""
    blanks = {"tariff": f"{figures.tariff:g} {cost_unit(figures, say)}"}
    if not whole.under_tariff_gw_high:
        return say("No land has an LCOE at or under the assumed tariff of {tariff}.", **blanks)
    text = say(
        "Land for {capacity} has a levelised cost of energy (LCOE) at or under the assumed tariff "
        "of {tariff}.",
        capacity=_with_range(whole, "under_tariff_gw", say("GW"), say),
        **blanks,
    )
    if whole.under_tariff_gw_low:
        return text
    return f"{text} {say('So the data cannot yet tell whether any land pays at this tariff.')}"


def _best_land(figures: Potential, say: Words) -> str:
    best = figures.best_land
    if best is None or not best.governorate:
        return ""
    text = say(
        "The cheapest {capacity} GW have an LCOE of {cost}, and a net capacity factor of {factor}.",
        capacity=figure("capacity_gw", best.capacity_gw),
        cost=_with_range(best, "cost_per_kwh", cost_unit(figures, say), say),
        factor=_with_range(best, "capacity_factor", "%", say),
    )
    if len(figures.governorates) == 1:
        return text
    share, name = percent(best.governorate_share), say.place(best.governorate)
    return f"{text} {say('Of that land, {share}% lies in {name}.', share=share, name=name)}"


def _cases(figures: Potential) -> pd.DataFrame:
    """Return the sensitivities by name. Of the stations, only the most influential is kept."""
    if figures.sensitivity is None:
        return pd.DataFrame()
    return figures.sensitivity.drop_duplicates("case").set_index("case")


def _movement(figures: Potential, say: Words) -> str:
    capacity = _cases(figures).under_tariff_gw
    if not capacity.any():
        return ""
    return say(
        "With {wind}% less or more wind speed, the capacity under the tariff is {wind_lower} or "
        "{wind_higher} GW. With {cost}% higher or lower costs, it is {costs_higher} or "
        "{costs_lower} GW.",
        wind=percent(WIND_CHANGE),
        cost=percent(COST_CHANGE),
        **{str(case): figure("capacity_gw", value) for case, value in capacity.items()},
    )


def rests_on_one_station(figures: Potential) -> bool:
    """Tell whether leaving one station out changes a headline figure by much."""
    if "without_station" not in (cases := _cases(figures)).index:
        return False
    base, without = cases.loc["base"], cases.loc["without_station"]
    limits = {"under_tariff_gw": _NOTABLE_CAPACITY, "best_land_cost_per_kwh": _NOTABLE_COST}
    return any(abs(without[name] - base[name]) > own * base[name] for name, own in limits.items())


def station_finding(figures: Potential, say: Words = ENGLISH) -> str:
    """Say what the headline figures would be without the station that they depend on most."""
    cases = _cases(figures)
    if "without_station" not in cases.index or not cases.best_land_governorate["base"]:
        return ""
    base, without = cases.loc["base"], cases.loc["without_station"]
    sentences = [say("These figures depend much on one station.")] * rests_on_one_station(figures)
    text = (
        "Without {station}, the station that moves the best land most, the capacity under the "
        "tariff is {capacity} GW, and the cheapest land has an LCOE of {cost}."
    )
    if not figures.tariff:
        text = "Without the station {station}, the cheapest land has an LCOE of {cost}."
    sentences.append(
        say(
            text,
            station=say.place(without.station),
            capacity=figure("capacity_gw", without.under_tariff_gw),
            cost=f"{figure('cost_per_kwh', without.best_land_cost_per_kwh)} "
            + cost_unit(figures, say),
        )
    )
    if without.best_land_governorate not in ("", base.best_land_governorate):
        name = say.place(without.best_land_governorate)
        sentences.append(say("Its largest part then lies in {name}.", name=name))
    return " ".join(sentences)


def place_name(row: pd.Series, say: Words = ENGLISH) -> str:
    """Name the district and the governorate of a zone or a mast."""
    names = [row[column] for column in ("district", "governorate") if column in row]
    return say(", ").join(dict.fromkeys(map(say.place, names)))


def _zones(figures: Potential, say: Words) -> str:
    if figures.zones.empty:
        return ""
    first, height = figures.zones.iloc[0], f"{figures.basis.height:g}"
    speed = f"wind_speed_{height}m"
    sentences = [
        say(
            "The first zone, in {name}, has a mean wind speed of {speed} at {height} m.",
            name=place_name(first, say),
            speed=_with_range(first, speed, say("m/s"), say),
            height=height,
        )
    ]
    without = first.get(f"wind_speed_without_station_{height}m", first[speed])
    if abs(without / first[speed] - 1) > 0.03:
        sentences.append(
            say(
                "Without the station {station}, it has {speed} m/s.",
                station=say.place(first.key_station),
                speed=figure(speed, without),
            )
        )
    return " ".join([*sentences, ranking_note(figures, say)]).strip()


def _masts(figures: Potential, say: Words) -> str:
    if (masts := figures.masts).empty:
        return ""
    return say(
        "Measure next in {name}. A year of measurement at {masts} would lower the uncertainty of "
        "the mean speed on the best land from {before}% to {after}%.",
        name=place_name(masts.iloc[0], say),
        masts=say.count(len(masts), "{count} new mast", "{count} new masts"),
        before=percent(masts.uncertainty_before.iloc[0]),
        after=percent(masts.uncertainty_after.iloc[-1]),
    )


def _ceiling(figures: Potential, say: Words) -> str:
    whole = figures.national
    text = say(
        "At any cost, the technical potential is {capacity} GW. That is {area} km² times "
        "{density} MW/km²: it measures land, not what can be built or sold.",
        capacity=figure("capacity_gw", whole.capacity_gw),
        area=figure("area", whole.get("viable_km2", whole.open_km2)),
        density=f"{figures.settings['potential']['capacity_density']:g}",
    )
    return text if figures.supply is None else f"{text} {heat_note(figures, say)}"
