"""What a reader must know before quoting the potential, in the reader's language."""

from shamal.atlas.metadata import FAR_FROM_STATIONS
from shamal.atlas.potential.exclusion_record import describe_exclusions
from shamal.atlas.potential.masts import GOOD_SHARE
from shamal.atlas.potential.result import Potential, amount
from shamal.atlas.potential.zones import zone_area
from shamal.core.translation import ENGLISH, Words


def percent(share: float, decimals: int = 0) -> str:
    return f"{100 * share:.{decimals}f}"


def boundary_text(is_builtin: bool, say: Words = ENGLISH) -> str:
    if is_builtin:
        return say("The boundaries are not official.")
    return say("The boundaries are from the user's file, and are not official.")


def heat_note(figures: Potential, say: Words = ENGLISH) -> str:
    if figures.basis.heat_loss is None:
        return say(
            "The loss to heat is not counted. In a hot climate it can exceed 10% of the energy."
        )
    text = say(
        "The loss to heat is counted: it takes {share}% of the energy on the viable land.",
        share=percent(figures.basis.heat_loss, 1),
    )
    if figures.basis.temperatures_assumed:
        return f"{text} {say('No input has temperatures, so they are assumed.')}"
    return text


def range_note(say: Words = ENGLISH) -> str:
    return say(
        "A range runs from the low case, with the P90 energy in every cell at once, to a high case "
        "as far above the middle. It shows the uncertainty of the wind and the yield, but not of "
        "the exclusions, the capacity density or the prices."
    )


def ranking_note(figures: Potential, say: Words = ENGLISH) -> str:
    """Say how far the data can rank the best zones. With fewer than two, say nothing."""
    others = figures.zones[figures.zones.best_of == "region"].iloc[1:]
    tied = others[others.tied_with_first]
    if others.empty:
        return ""
    if tied.empty:
        return say("The first zone is better than the others by more than the uncertainty.")
    if len(tied) == len(others):
        return say("The data cannot rank these zones: any of them could be the best.")
    return say(
        "The data cannot rank the first zone against these zones: {ranks}.",
        ranks=say(", ").join(map(str, tied["rank"])),
    )


def zone_note(figures: Potential, say: Words = ENGLISH) -> str:
    size = say(
        "A zone is a contiguous area of up to about {area} km² of viable land in one governorate, "
        "around the best place of its surroundings, and at least one cell. It is a place to "
        "measure, not a site to build.",
        area=amount(zone_area(figures.settings["potential"]["zone_radius"]), 2),
    )
    if figures.supply is None:
        order = say("Zones are ranked by their power density at the low end of the speed's range.")
    else:
        order = say("Zones are ranked by their LCOE at P90, so uncertain land ranks lower.")
    return f"{size} {order}"


def mast_note(say: Words = ENGLISH) -> str:
    return say(
        "Each mast is placed where a year of measurement at hub height would most reduce the "
        "uncertainty of the mean speed on the best {share}% of the viable land.",
        share=percent(GOOD_SHARE),
    )


def _energy_notes(figures: Potential, say: Words) -> list[str]:
    if figures.supply is None:
        return [
            say(
                "The atlas has no energy layers. All open land counts, however calm it is, and "
                "there are no figures of energy or cost."
            )
        ]
    turbines = say(
        "Each cell has the turbine of lowest LCOE among {turbines}. Wakes take {wakes}% on top of "
        "the turbine's own losses. Open land is viable where the capacity factor is then at least "
        "{least}%.",
        turbines=say(", ").join(map(say.verbatim, figures.basis.turbines)),
        wakes=f"{100 * figures.basis.wake_loss:g}",
        least=f"{100 * figures.settings['potential']['least_capacity_factor']:g}",
    )
    return [turbines, heat_note(figures, say), range_note(say)]


def _remote_zones(figures: Potential, say: Words) -> str:
    best = figures.zones[figures.zones.best_of == "region"]
    if "station_distance_km" not in best:
        return ""
    if (remote := best[best.station_distance_km > FAR_FROM_STATIONS]).empty:
        return ""
    return say(
        "These zones lie over {distance} km from any station, where nothing checks the atlas: "
        "{ranks}.",
        distance=f"{FAR_FROM_STATIONS:g}",
        ranks=say(", ").join(map(str, remote["rank"])),
    )


def gap_note(figures: Potential, say: Words = ENGLISH) -> str:
    if figures.basis.missing < 0.001:
        return ""
    return say(
        "The figures leave out {share}% of {region}, which has no data.",
        share=percent(figures.basis.missing, 1),
        region=say.place(figures.national["name"]),
    )


def notes_of(figures: Potential, say: Words = ENGLISH) -> list[str]:
    """Return all notes. Those on the exclusions of an atlas of version 0.1.0 stay in English."""
    record = figures.basis.exclusions
    exclusions = describe_exclusions(record.sources, say) if record.sources else record.notes
    notes = [
        say(
            "Technical potential is what the open land could hold, not what can be built or sold. "
            "It ignores the power grid, demand and land rights. Farms that covered much of that "
            "land would slow the wind for each other by more than any loss counted here."
        ),
        say(
            "Farms have {density} MW on each km². Every total is proportional to this density.",
            density=f"{figures.settings['potential']['capacity_density']:g}",
        ),
        *_energy_notes(figures, say),
        *exclusions,
        f"{zone_note(figures, say)} {ranking_note(figures, say)}".strip(),
        _remote_zones(figures, say),
        mast_note(say) if len(figures.masts) else "",
        boundary_text(figures.basis.is_builtin, say),
        gap_note(figures, say),
    ]
    return [note for note in notes if note]
