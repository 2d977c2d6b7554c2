"""Report what QGIS makes of an atlas's folder. Run by the system's Python, which has QGIS.

python3 in_qgis.py FOLDER PICTURE.png LON,LAT...
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def picked(layer, places):
    """The value and the colour at each place, as a click would give them."""
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    there = core.QgsCoordinateTransform(degrees, layer.crs(), core.QgsProject.instance())
    values, colours = [], []
    for point in (there.transform(*place) for place in places):
        found = layer.dataProvider().identify(point, core.QgsRaster.IdentifyFormatValue).results()
        values.append(found.get(layer.renderer().usesBands()[0]))
        half = layer.rasterUnitsPerPixelX() / 100
        box = core.QgsRectangle.fromCenterAndSize(point, half, half)
        colours.append(f"#{layer.renderer().block(1, box, 1, 1).color(0, 0):08x}")
    return {"values": values, "colours": colours}


def describe(layer, places):
    facts = {"name": layer.name(), "valid": layer.isValid(), "source": layer.source()}
    if not layer.isValid():
        return facts
    facts |= {"crs": layer.crs().authid(), "renderer": layer.renderer().type()}
    if isinstance(layer, core.QgsRasterLayer):
        legend = [label for label, _ in layer.renderer().legendSymbologyItems()]
        band = layer.renderer().usesBands()[0]
        return facts | {"band": band, "legend": legend} | picked(layer, places)
    has_name = "name" in layer.fields().names()
    return facts | {
        "features": layer.featureCount(),
        "names": [feature["name"] or "" for feature in layer.getFeatures() if has_name],
        "aliases": layer.attributeAliases(),
        "labelled": layer.labelsEnabled(),
    }


def groups_of(node):
    return [*groups_of(node.parent()), node.name()] if node.parent() else []


def draw(project, path):
    settings = core.QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setExtent(project.viewSettings().defaultViewExtent())
    settings.setOutputSize(QSize(1100, 950))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(path)
    return [error.message for error in job.errors()]


def report(folder, picture, *places):
    places = [tuple(map(float, place.split(","))) for place in places]
    project = core.QgsProject.instance()
    found = {"read": project.read(str(Path(folder) / "atlas.qgz")), "title": project.title()}
    found["layers"] = [
        describe(node.layer(), places)
        | {"groups": groups_of(node.parent()), "shown": node.isVisible()}
        for node in project.layerTreeRoot().findLayers()
    ]
    found["alone"] = [
        describe(core.QgsRasterLayer(str(path), path.stem), places)
        for path in sorted(Path(folder).glob("geotiff/*.tif"))
    ]
    return found | {"crs": project.crs().authid(), "errors": draw(project, picture)}


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(report(*sys.argv[1:])), flush=True)
    application.exitQgis()
