"""`shamal energy --layout`."""

from qgis.core import QgsProcessingException, QgsProcessingOutputHtml, QgsProcessingOutputNumber

from ..styles import Column
from .base import Algorithm, Row, Run

_COLUMNS = [
    Column("net_aep", "net_annual_energy", "Net AEP", "MWh", 1, 1e-3),
    Column("net_p90", "net_annual_energy_p90", "Net AEP, P90", "MWh", 1, 1e-3),
    Column("gross_aep", "annual_energy", "Gross AEP", "MWh", 1, 1e-3),
    Column("net_cf", "net_capacity_factor", "Net capacity factor", "%", 1, 100),
    Column("wake_loss", "wake_loss", "Wake loss", "%", 1, 100),
    Column("heat_loss", "heat_loss", "Loss to heat", "%", 1, 100),
    Column("speed", "mean_speed", "Mean wind speed at the hub", "m/s"),
]


class LayoutYield(Algorithm):
    """Calculate the yield of a layout.

    Calculates each turbine's annual energy production (AEP) with wakes and other losses, and
    writes a report with the farm's P90 and cost. The wind comes from a mast, a reanalysis or an
    atlas.nc. Wakes need Shamal's extra "wakes".

    With an elevation raster, the flow model carries the wind to each turbine. `shamal catalog
    turbines` lists the names of the turbines.
    """

    command = "energy"

    def add_inputs(self) -> None:
        self.add_points("Turbine positions")
        self.add_wind("Wind: a station file, a reanalysis or atlas.nc")
        title = "Turbine: a name in the catalog, or the path of a power curve"
        self.add_text("TURBINE", "--turbine", title, "iea-3370-130")
        self.add_number("HUB_HEIGHT", "--hub-height", "Hub height in m, if not the turbine's own")
        self.add_file("REFERENCE", "--reference", "Long-term reference")
        self.add_raster("ELEVATION", "--elevation", "Elevation in m")
        self.add_raster("ROUGHNESS", "--roughness", "Land cover or roughness length")
        self.add_text("LANGUAGE", "--language", "Language of the report: en or ar", "en")
        self.add_results("Yield")
        self.addOutput(QgsProcessingOutputNumber("NET_AEP", "Net AEP of the farm, MWh"))
        self.addOutput(QgsProcessingOutputNumber("NET_P90", "Net AEP of the farm, P90, MWh"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Energy report"))

    def process(self, run: Run) -> Row:
        path, points = run.export("POINTS", "layout")
        studies = run.rows(f"--layout={path}")
        if len(studies) != 1:
            raise QgsProcessingException(
                f"There are {len(studies)} results, and a layer holds one. Give one station, one "
                f"turbine and one hub height. The report in {run.folder} compares them all."
            )
        farm = studies[0]["farm"]
        net, p90 = (farm[name] / 1000 for name in ("net_annual_energy", "net_annual_energy_p90"))
        run.feedback.pushInfo(f"The farm's net AEP is {net:,.0f} MWh, with a P90 of {p90:,.0f}.")
        return {
            "OUTPUT": run.write_points(list(zip(points, farm["positions"])), _COLUMNS),
            "NET_AEP": net,
            "NET_P90": p90,
            "REPORT": str(run.folder / "energy.html"),
        }
