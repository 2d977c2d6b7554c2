"""`shamal site`."""

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProcessingOutputHtml

from ..features import DEGREES
from ..styles import Column
from .base import Algorithm, Row, Run

WIND = [
    Column("speed", "mean_speed", "Mean wind speed", "m/s"),
    Column("height", "height", "Height", "m", 1),
    Column("power", "power_density", "Power density", "W/m²", 1),
    Column("weibull_a", "weibull_scale", "Weibull scale", "m/s"),
    Column("weibull_k", "weibull_shape", "Weibull shape"),
]
_COLUMNS = [
    *WIND,
    Column("calm", "calm_fraction", "Calms", "%", 1, 100),
    Column("direction", "prevailing_direction", "Prevailing direction", "degrees", 0),
    Column("station", "site", "Station", decimals=None),
    Column("origin", "origin", "Origin of the wind", decimals=None),
]


class AssessStation(Algorithm):
    """Assess a station file.

    Cleans the records of one or more stations, fits Weibull distributions and writes a report. A
    long reference record corrects a short one to the long term (MCP).

    The layer has a point for each station and height.
    """

    command = "site"

    def add_inputs(self) -> None:
        self.add_wind("Station file: CSV, Excel or a logger's export")
        self.add_text("UNITS", "--units", "Unit of speed, if the file lacks it: m/s, knots, km/h")
        self.add_file("REFERENCE", "--reference", "Long-term reference")
        self.add_text("LANGUAGE", "--language", "Language of the report: en or ar", "en")
        self.add_results("Stations")
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Site report"))

    def process(self, run: Run) -> Row:
        results = [(_point(row), row) for row in run.rows()]
        if lost := sorted({row["site"] for point, row in results if not point.hasGeometry()}):
            run.feedback.pushWarning(
                f"{', '.join(lost)}: no coordinates, so the figures are only in the attribute "
                "table. Give a table of station coordinates."
            )
        layer = run.write_points(results, _COLUMNS, DEGREES)
        return {"OUTPUT": layer, "REPORT": str(run.folder / "report.html")}


def _point(row: Row) -> QgsFeature:
    feature = QgsFeature()
    if None not in (row.get("lon"), row.get("lat")):
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(row["lon"], row["lat"])))
    return feature
