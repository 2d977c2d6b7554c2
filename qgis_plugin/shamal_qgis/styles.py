"""The styles that results get when QGIS loads them."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import (
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererRange,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

_MOST_CLASSES = 5
_in_use: list[object] = []
"""QGIS does not keep a style's Python object alive until its layer loads."""


class Column(NamedTuple):
    """A field of the results. Its value is Shamal's figure `key`, times `factor`."""

    name: str
    key: str
    title: str
    unit: str = ""
    decimals: int | None = 2
    """None marks a field of text."""
    factor: float = 1.0

    @property
    def alias(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class _Style(QgsProcessingLayerPostProcessorInterface):
    def __init__(self) -> None:
        super().__init__()
        _in_use.append(self)


class RasterStyle(_Style):
    """Applies the .qml file that Shamal writes beside each raster."""

    def postProcessLayer(self, layer: QgsMapLayer, context: object, feedback: object) -> None:
        name = layer.name()
        layer.loadDefaultStyle()
        layer.setName(name)
        layer.triggerRepaint()


class PointStyle(_Style):
    """Colours and labels points by the first of the columns."""

    def __init__(self, columns: list[Column]) -> None:
        super().__init__()
        self.columns = columns

    def postProcessLayer(self, layer: QgsVectorLayer, context: object, feedback: object) -> None:
        for column in self.columns:
            layer.setFieldAlias(layer.fields().lookupField(column.name), column.alias)
        shown = self.columns[0]
        layer.setRenderer(QgsGraduatedSymbolRenderer(shown.name, _ranges(layer, shown)))
        layer.setLabeling(QgsVectorLayerSimpleLabeling(_labels(shown)))
        layer.setLabelsEnabled(True)
        layer.triggerRepaint()


def _ranges(layer: QgsVectorLayer, column: Column) -> list[QgsRendererRange]:
    found = layer.uniqueValues(layer.fields().lookupField(column.name))
    values = [value for value in found if isinstance(value, float)]
    count = min(len(values), _MOST_CLASSES)
    middle = [QgsGradientStop(0.5, QColor("#c09036"))]
    ramp = QgsGradientColorRamp(QColor("#185562"), QColor("#facdfa"), False, middle)
    ranges = []
    for index in range(count):
        shares = (index / count, (index + 1) / count)
        low, high = (min(values) * (1 - share) + max(values) * share for share in shares)
        colour = ramp.color(index / (count - 1) if count > 1 else 0.5).name()
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "size": "4"})
        limits = dict.fromkeys(f"{limit:,.{column.decimals}f}" for limit in (low, high))
        ranges.append(QgsRendererRange(low, high, symbol, f"{' – '.join(limits)} {column.unit}"))
    return ranges


def _labels(column: Column) -> QgsPalLayerSettings:
    buffer, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    buffer.setEnabled(True)
    text.setBuffer(buffer)
    labels.setFormat(text)
    labels.fieldName = f"format_number(\"{column.name}\", {column.decimals}) || ' {column.unit}'"
    labels.isExpression = True
    labels.dist = 2.5
    return labels
