"""Pass a layer's features to Shamal as GeoJSON, in degrees."""

import json
from pathlib import Path

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureSource,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsWkbTypes,
)

DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")


def write_shapes(shapes: list[tuple[str, QgsGeometry]], title: str) -> str:
    """Write named shapes to a temporary file, and return its path."""
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": json.loads(shape.asJson(9))}
        for name, shape in shapes
    ]
    path = Path(QgsProcessingUtils.generateTempFilename(f"{title}.geojson"))
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return str(path)


def export_layer(
    source: QgsFeatureSource, name_field: str, title: str, context: QgsProcessingContext
) -> tuple[str, list[QgsFeature]]:
    """Return the path of a copy of the layer, and its features in the same order."""
    layer = source.sourceName()
    if not source.sourceCrs().isValid():
        raise QgsProcessingException(f"{layer} has no coordinate system. Assign one to it.")
    features = list(source.getFeatures())
    if not features:
        raise QgsProcessingException(f"{layer} has no features. Add some, or select some.")
    transform = QgsCoordinateTransform(source.sourceCrs(), DEGREES, context.transformContext())
    shapes = []
    for number, feature in enumerate(features, start=1):
        given = feature[name_field] if name_field else NULL
        name = str(number if given in (NULL, None, "") else given)
        shapes.append((name, _in_degrees(feature.geometry(), transform, f"{layer}: {name}")))
    return write_shapes(shapes, title), features


def _in_degrees(shape: QgsGeometry, transform: QgsCoordinateTransform, name: str) -> QgsGeometry:
    if shape.isEmpty():
        raise QgsProcessingException(f"{name} has no position. Draw it, or delete it.")
    if shape.type() == QgsWkbTypes.PointGeometry:
        if shape.constGet().nCoordinates() > 1:
            raise QgsProcessingException(f"{name} is several points. Run Multipart to singleparts.")
        shape = QgsGeometry(shape.vertexAt(0))
    shape.convertToStraightSegment()
    shape.get().dropZValue()
    shape.get().dropMValue()
    try:
        shape.transform(transform)
    except QgsCsException:
        raise QgsProcessingException(f"{name} lies outside its coordinate system.") from None
    return shape
