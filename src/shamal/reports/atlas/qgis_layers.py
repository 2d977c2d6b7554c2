"""The styles of the vector layers of the QGIS project, and the tree of its rasters."""

from dataclasses import dataclass, field
from typing import NamedTuple

from shamal.atlas.metadata import FAR_FROM_STATIONS
from shamal.core.translation import Words
from shamal.plots.maps.basemap import PARTS, RIVER
from shamal.plots.style import INK, MUTED, RED, ZONE
from shamal.writers.geotiff import Raster
from shamal.writers.legends import Legend

ENERGY, LAND = "Energy and cost", "Land"
THEMES = {
    "Wind": (
        *("wind_speed", "power_density", "power_class", "weibull_scale", "weibull_shape"),
        *("generalised_wind_speed", "air_density", "air_temperature"),
    ),
    "Season and direction": (
        *("seasonal_wind_speed", "monthly_wind_speed"),
        *("sector_frequency", "sector_weibull_scale", "sector_weibull_shape"),
    ),
    ENERGY: (
        *("net_capacity_factor", "levelised_cost", "best_turbine", "net_annual_energy"),
        *("net_annual_energy_p90", "heat_loss", "capacity_factor", "annual_energy", "speed_class"),
    ),
    LAND: ("available_fraction", "excluded_fraction", "elevation", "rix", "roughness_length"),
    "Uncertainty": ("wind_speed_low", "wind_speed_high", "station_distance", "background_weight"),
}
"""Any layer that is not named here goes under "Other"."""


class Look(NamedTuple):
    """`style` and `font` are in QGIS's own words. `by` is the field of the `categories`."""

    name: str
    kind: str
    style: dict[str, object]
    label: str = ""
    font: dict[str, int] = {}  # noqa: RUF012
    shown: bool = True
    by: str = ""
    categories: tuple[tuple[str, str, str], ...] = ()
    labels_from: int = 0
    """The scale from which labels show, as 1 to this number. With 0 they always show."""


def vector_looks(say: Words) -> dict[str, Look]:
    """Return the look of each layer of the GeoPackage, from the topmost to the lowest."""

    def outline(colour: str, width: float) -> dict[str, object]:
        return {"style": "no", "outline_color": colour, "outline_width": width}

    def marker(shape: str, size: float, colour: str, edge: str = "#ffffff") -> dict[str, object]:
        return {"name": shape, "size": size, "color": colour, "outline_color": edge}

    bands = (
        ("yes", say("within the predicted range"), "#ffffff"),
        ("no", say("outside that range"), RED),
        ("", say("not tested"), MUTED),
    )
    stations = marker("triangle", 3.4, "#ffffff", INK) | {"outline_width": 0.25}
    hatching: dict[str, object] = {"style": "b_diagonal", "color": "31,41,51,70"}
    far = say("No station within {distance} km", distance=f"{FAR_FROM_STATIONS:g}")
    # Many fonts have no Arabic letters in italics.
    capitals = {"fontItalic": int(not say.right_to_left), "capitalization": 1}
    return {
        "stations": Look(
            say("Stations"), "marker", stations, "name", by="in_band", categories=bands
        ),
        "masts": Look(say("Recommended mast"), "marker", marker("star", 4.5, RED)),
        "zones": Look(say("Best zones, by rank"), "fill", outline(ZONE, 0.5), "rank"),
        "towns": Look(say("Towns"), "marker", marker("square", 1.6, INK), "name", shown=False),
        "governorates": Look(say("Governorates"), "fill", outline(INK, 0.35), "name", capitals),
        "districts": Look(
            say("Districts"), "fill", outline(PARTS, 0.08), "name", labels_from=2_000_000
        ),
        "rivers": Look(say("Rivers"), "line", {"line_color": RIVER, "line_width": 0.35}),
        "far_from_stations": Look(far, "fill", hatching | {"outline_style": "no"}),
    }


class Band(NamedTuple):
    id: str
    name: str
    source: str
    about: str
    legend: Legend
    band: int


@dataclass
class Group:
    name: str
    members: list["Group | Band"] = field(default_factory=list)
    chosen: int = 0

    def group(self, name: str) -> "Group":
        """Return the member of that name, and make it if there is none."""
        for member in self.members:
            if isinstance(member, Group) and member.name == name:
                return member
        self.members.append(member := Group(name))
        return member


def raster_tree(
    rasters: list[Raster], main_height: float, about: dict[str, str], say: Words
) -> tuple[Group, list[Band]]:
    """Group the bands by theme, layer, and height or turbine. `about` has abstracts by theme."""
    themes = {layer: theme for theme, layers in THEMES.items() for layer in layers}
    order = {layer: number for number, layer in enumerate(themes)}
    tree = Group(say("Atlas (one layer shows at a time)"))
    bands: list[Band] = []
    for raster in sorted(rasters, key=lambda raster: order.get(raster.layer, len(order))):
        theme = themes.get(raster.layer, "Other")
        group = tree.group(say(theme))
        if raster.title != raster.legend.title:
            group = group.group(raster.legend.title)
            group.chosen = len(group.members) if raster.height == main_height else group.chosen
        if raster.bands:
            group = group.group(raster.title)
        source = f"./{raster.path.parent.name}/{raster.path.name}"
        abstract = about.get(theme, about[""])
        for number, band in enumerate(raster.bands or [""], start=1):
            name = f"{band}: {raster.title}" if band else raster.title
            bands.append(
                Band(f"raster_{len(bands):06}", name, source, abstract, raster.legend, number)
            )
            group.members.append(bands[-1])
    return tree, bands
