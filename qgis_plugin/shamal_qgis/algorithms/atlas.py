"""`shamal atlas`."""

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
)

from ..features import DEGREES, write_shapes
from ..styles import RasterStyle
from .base import Algorithm, Row, Run

_LOADED = {"POWER_DENSITY": "Wind power density", "WIND_SPEED": "Mean wind speed"}
_MAIN_HEIGHT = 100


class BuildAtlas(Algorithm):
    """Build a wind atlas.

    Builds an atlas for a polygon layer or an extent. With neither, it covers Iraq. Without files,
    it uses the built-in stations and gives only a first look.

    The wind speed and the power density nearest to 100 m are loaded. Open atlas.qgz in the output
    folder for all layers and a print layout.
    """

    command = "atlas"

    def add_inputs(self) -> None:
        kinds = [QgsProcessing.TypeVectorPolygon]
        self.addParameter(
            QgsProcessingParameterFeatureSource("REGION", "Polygon layer", kinds, optional=True)
        )
        self.add_names("REGION")
        self.addParameter(QgsProcessingParameterExtent("EXTENT", "Or an extent", optional=True))
        self.add_file("STATIONS", "--stations", "Station file")
        self.add_file("SITES", "--sites", "Table of station coordinates, if the file lacks them")
        self.addParameter(
            QgsProcessingParameterBoolean("BUILTIN", "Use the built-in stations too", True)
        )
        self.add_file("REANALYSIS", "--reanalysis", "Reanalysis file, such as ERA5")
        self.add_raster("ELEVATION", "--elevation", "Elevation in m")
        self.add_raster("LAND_COVER", "--land-cover", "Land cover or roughness length")
        self.add_text("HEIGHTS", "--heights", "Heights in m", "10,50,100,150")
        self.add_number("RESOLUTION", "--resolution", "Cell size in degrees", 0.01)
        for name, title in _LOADED.items():
            self.addOutput(QgsProcessingOutputRasterLayer(name, title))
        self.addOutput(QgsProcessingOutputFile("ATLAS", "Atlas as NetCDF"))
        self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project"))
        self.addOutput(QgsProcessingOutputHtml("PAGE", "Web page"))

    def process(self, run: Run) -> Row:
        builtin = self.parameterAsBoolean(run.parameters, "BUILTIN", run.context)
        stations = "--builtin-stations" if builtin else "--no-builtin-stations"
        run.feedback.pushConsoleInfo(run.shamal(*self._region(run), stations))
        files = {"ATLAS": "atlas.nc", "PROJECT": "atlas.qgz", "PAGE": "index.html"}
        results = {name: str(run.folder / file) for name, file in files.items()}
        for name, title in _LOADED.items():
            height, path = _main_raster(run.folder / "geotiff", name.lower())
            results[name] = str(path)
            details = QgsProcessingContext.LayerDetails(
                f"{title} at {height:g} m", run.context.project(), name
            )
            details.forceName = True
            details.setPostProcessor(RasterStyle())
            run.context.addLayerToLoadOnCompletion(results[name], details)
        return results

    def _region(self, run: Run) -> list[str]:
        has_layer, has_extent = (run.parameters.get(name) for name in ("REGION", "EXTENT"))
        if has_layer and has_extent:
            raise QgsProcessingException("Give a polygon layer or an extent, not both.")
        if has_layer:
            return [f"--region={run.export('REGION', 'study area')[0]}"]
        if has_extent:
            box = self.parameterAsExtentGeometry(run.parameters, "EXTENT", run.context, DEGREES)
            return [f"--region={write_shapes([('Extent', box)], 'study area')}"]
        return []


def _main_raster(folder: Path, layer: str) -> tuple[float, Path]:
    by_height = {
        float(path.stem[len(layer) + 1 : -1]): path for path in folder.glob(f"{layer}_[0-9]*m.tif")
    }
    return min(by_height.items(), key=lambda item: abs(item[0] - _MAIN_HEIGHT))
