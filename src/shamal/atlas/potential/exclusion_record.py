"""What an atlas records about its exclusions, and the sentences that describe them."""

from shamal.atlas.record import Record
from shamal.core.attributes import Attribute
from shamal.core.translation import ENGLISH, Words

COARSE = 1000.0
"""m. Cells larger than this do not show villages."""
_COARSE_SLOPES = 500.0
"""m. Cells larger than this do not show cliffs and small hills."""


class RasterUsed(Record):
    """A raster behind an exclusion. `name` is its file, or empty for the shipped one."""

    name: str
    cell_metres: float
    missing: float
    """The share of the region that it leaves out."""


class ExclusionSources(Record):
    land_cover: RasterUsed | None
    water_buffer: float
    town_buffer: float
    elevation: RasterUsed
    steepest_slope: float
    slope_limit: float
    """The limit that was applied to the slopes between the cells of `elevation`."""
    files: tuple[tuple[str, float], ...]
    """The name and the buffer of each of the user's files."""
    mesh_metres: float


class ExclusionRecord(Record):
    """The attribute `shamal_exclusions`. Version 0.1.0 stored only the first two fields."""

    notes: tuple[str, ...]
    sides: tuple[tuple[float, ...], ...]
    """Where a border cuts a cell and its sides differ: part, latitude, longitude and shares."""
    parts: tuple[str, ...] | None = None
    """The names of the parts that `sides` counts."""
    sources: ExclusionSources | None = None


EXCLUSIONS = Attribute("shamal_exclusions", ExclusionRecord)


def length_text(metres: float, say: Words = ENGLISH) -> str:
    if metres >= 995:
        return say("{length} km", length=f"{metres / 1000:.2g}")
    return say("{height} m", height=f"{float(f'{metres:.2g}'):g}")


def _gap(raster: RasterUsed, say: Words) -> list[str]:
    if raster.missing < 0.005:
        return []
    text = "This raster leaves out {share}% of the region, where it excludes nothing."
    return [say(text, share=f"{100 * raster.missing:.0f}")]


def _land_cover_note(sources: ExclusionSources, say: Words) -> list[str]:
    if (cover := sources.land_cover) is None:
        return [say("No land cover was given, so neither water nor towns are excluded.")]
    sentences = [
        say(
            "Water and wetland (with {water} m around them) and towns (with {town} m) are "
            "excluded. They come from {name} in cells of {size}.",
            water=f"{sources.water_buffer:g}",
            town=f"{sources.town_buffer:g}",
            name=say.verbatim(cover.name or "MODIS"),
            size=length_text(cover.cell_metres, say),
        )
    ]
    if not cover.name:
        sentences.append(say("The main rivers and the towns of Iraq are added."))
    if cover.cell_metres > COARSE:
        sentences.append(
            say(
                "Such cells show only cities, large lakes and marshes. Villages, farms and canals "
                "are not excluded, so the open land is overstated, most of all along the rivers."
            )
        )
    else:
        sentences.append(say("Anything smaller than a cell may be missed."))
    return sentences + _gap(cover, say)


def _slope_note(sources: ExclusionSources, say: Words) -> list[str]:
    raster = sources.elevation
    sentences = [
        say(
            "Slopes over {slope}% are excluded. They come from {name} in cells of {size}.",
            slope=f"{100 * sources.steepest_slope:.0f}",
            name=say.verbatim(raster.name) if raster.name else say("the elevation model"),
            size=length_text(raster.cell_metres, say),
        )
    ]
    if sources.slope_limit < 0.95 * sources.steepest_slope:
        text = "Such cells flatten the ground, so a slope over {limit}% between them counts."
        sentences.append(say(text, limit=f"{100 * sources.slope_limit:.1f}"))
    if raster.cell_metres > _COARSE_SLOPES:
        sentences.append(say("This finds mountain slopes, but misses small hills and cliffs."))
    return sentences + _gap(raster, say)


def _user_note(sources: ExclusionSources, say: Words) -> list[str]:
    others = say(
        "protected areas, oil fields, airports, military land, mined ground, heritage sites, "
        "roads and power lines"
    )
    if not sources.files:
        return [say("These are not excluded: {others}.", others=others)]
    names = [
        say("{name} (with {buffer} m)", name=say.verbatim(name), buffer=f"{buffer:g}")
        if buffer
        else say.verbatim(name)
        for name, buffer in sources.files
    ]
    return [
        say(
            "These files are also excluded, sampled every {size}: {names}.",
            size=length_text(sources.mesh_metres, say),
            names=say(", ").join(names),
        ),
        say("Unless those files hold them, these are not excluded: {others}.", others=others),
    ]


def describe_exclusions(sources: ExclusionSources, say: Words = ENGLISH) -> tuple[str, ...]:
    """Return a paragraph each on the land cover, the slopes and the user's files."""
    notes = (_land_cover_note, _slope_note, _user_note)
    return tuple(" ".join(note(sources, say)) for note in notes)
