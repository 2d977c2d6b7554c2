"""`shamal downscale`."""

from ..styles import Column
from .base import Algorithm, Row, Run
from .station import WIND

_COLUMNS = [
    *WIND,
    Column("speed_up", "orographic_speedup", "Speed-up by the terrain", "ratio", 3),
    Column("rix", "rix", "Ruggedness index, RIX", "%", 1, 100),
    Column("flow_error", "flow_uncertainty", "Uncertainty of the flow model", "%", 1, 100),
]


class Downscale(Algorithm):
    """Downscale wind to points.

    Carries a known wind over hills and changes of roughness to each point of a layer. The wind
    comes from a mast, a .tab or .lib file, a reanalysis or an atlas.nc.

    The built-in maps cover Iraq in cells of about 1 km. To place turbines, give finer ones that
    reach well beyond the points. The layer has a row for each point and height.
    """

    command = "downscale"

    def add_inputs(self) -> None:
        self.add_points("Points")
        self.add_wind("Wind: a mast, .tab, .lib, a reanalysis or atlas.nc")
        self.add_text("HEIGHTS", "--heights", "Heights in m, such as 80,120", "100")
        self.add_raster("ELEVATION", "--elevation", "Elevation in m")
        self.add_raster("ROUGHNESS", "--roughness", "Land cover or roughness length")
        self.add_results("Wind at the points")

    def process(self, run: Run) -> Row:
        path, points = run.export("POINTS", "points")
        rows = run.rows(f"--layout={path}")["points"]
        # Shamal keeps the order of the points, and makes their names unique.
        by_name = dict(zip(dict.fromkeys(row["site"] for row in rows), points))
        results = [(by_name[row["site"]], row) for row in rows]
        return {"OUTPUT": run.write_points(results, _COLUMNS)}
