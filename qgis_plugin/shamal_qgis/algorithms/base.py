"""What the algorithms share: their common inputs, the call to Shamal, and a layer of results."""

from __future__ import annotations

import json
import shlex
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ..command import run_shamal
from ..features import export_layer
from ..styles import Column, PointStyle

Row = dict[str, Any]
_NEW_KEYS = QgsFeatureSink.RegeneratePrimaryKey
"""A point can have several rows of results, so its own key may repeat."""


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm that runs one command. The first line of its docstring is its title."""

    command: str

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return self.__doc__.splitlines()[0].rstrip(".")

    def shortHelpString(self) -> str:
        paragraphs = [" ".join(text.split()) for text in self.__doc__.split("\n\n")[1:]]
        return "\n".join([*paragraphs, "Read the notes in the log. They say what was assumed."])

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: object = None) -> None:
        self.flags_of: dict[str, str] = {}
        self.add_inputs()
        title = f"More options, as `shamal {self.command} --help` lists them"
        more = QgsProcessingParameterString("OPTIONS", title, optional=True)
        more.setFlags(more.flags() | QgsProcessingParameterDefinition.FlagAdvanced)
        self.addParameter(more)
        self.addParameter(QgsProcessingParameterFolderDestination("FOLDER", "Output folder"))

    def processAlgorithm(
        self, parameters: Row, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Row:
        run = Run(self, parameters, context, feedback)
        return {"FOLDER": str(run.folder)} | self.process(run)

    def add_inputs(self) -> None:
        raise NotImplementedError

    def process(self, run: Run) -> Row:
        raise NotImplementedError

    def add_flag(self, flag: str, parameter: QgsProcessingParameterDefinition) -> None:
        """Add a parameter whose value, if it has one, goes to a flag of the command."""
        self.flags_of[parameter.name()] = flag
        self.addParameter(parameter)

    def add_text(self, name: str, flag: str, title: str, default: str | None = None) -> None:
        self.add_flag(flag, QgsProcessingParameterString(name, title, default, optional=True))

    def add_file(self, name: str, flag: str, title: str) -> None:
        self.add_flag(flag, QgsProcessingParameterFile(name, title, optional=True))

    def add_raster(self, name: str, flag: str, title: str) -> None:
        self.add_flag(flag, QgsProcessingParameterRasterLayer(name, title, optional=True))

    def add_number(self, name: str, flag: str, title: str, default: float | None = None) -> None:
        kind = QgsProcessingParameterNumber.Double
        self.add_flag(flag, QgsProcessingParameterNumber(name, title, kind, default, True, 0))

    def add_wind(self, title: str) -> None:
        self.addParameter(QgsProcessingParameterFile("WIND", title))
        self.add_number("HEIGHT", "--height", "Anemometer height in m, if the file lacks it")
        self.add_file("SITES", "--sites", "Table of station coordinates, if the file lacks them")

    def add_points(self, title: str) -> None:
        kinds = [QgsProcessing.TypeVectorPoint]
        self.addParameter(QgsProcessingParameterFeatureSource("POINTS", title, kinds))
        self.add_names("POINTS")

    def add_names(self, layer: str) -> None:
        field = QgsProcessingParameterField("NAME", "Field of names", None, layer, optional=True)
        self.addParameter(field)

    def add_results(self, title: str) -> None:
        kind = QgsProcessing.TypeVectorPoint
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", title, kind))


class Run:
    """One run of an algorithm, with the values that the user gave."""

    def __init__(
        self,
        algorithm: Algorithm,
        parameters: Row,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.folder = Path(algorithm.parameterAsFileOutput(parameters, "FOLDER", context))

    def text(self, name: str) -> str:
        """Return a parameter as the command line takes it, or nothing if it is empty."""
        definition = self.algorithm.parameterDefinition(name)
        if isinstance(definition, QgsProcessingParameterRasterLayer):
            return self._raster_path(name)
        text = self.algorithm.parameterAsString(self.parameters, name, self.context).strip()
        if text and isinstance(definition, QgsProcessingParameterFile):
            return str(Path(text).absolute())
        return text

    def _raster_path(self, name: str) -> str:
        if not self.parameters.get(name):
            return ""
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None or not Path(layer.source()).is_file():
            title = self.algorithm.parameterDefinition(name).description()
            raise QgsProcessingException(f"{title}: the layer is no file. Export it as a GeoTIFF.")
        return layer.source()

    def shamal(self, *arguments: str) -> str:
        flags = {flag: self.text(name) for name, flag in self.algorithm.flags_of.items()}
        given = [f"{flag}={value}" for flag, value in flags.items() if value]
        # Without an escape character, the backslashes of Windows paths stay as they are.
        words = shlex.shlex(self.text("OPTIONS"), posix=True)
        words.escape, words.commenters, words.whitespace_split = "", "", True
        try:
            more = list(words)
        except ValueError:
            raise QgsProcessingException("More options: a quotation mark is not closed.") from None
        command = [self.algorithm.command, *arguments, *given, *more, f"--out={self.folder}"]
        return run_shamal(command, self.feedback)

    def rows(self, *arguments: str) -> Any:
        """Run the command on the file of wind, and return its JSON."""
        return json.loads(self.shamal(self.text("WIND"), *arguments, "--json"))

    def export(self, name: str, title: str) -> tuple[str, list[QgsFeature]]:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        return export_layer(source, self.text("NAME"), title, self.context)

    def write_points(
        self,
        results: list[tuple[QgsFeature, Row]],
        columns: list[Column],
        crs: QgsCoordinateReferenceSystem | None = None,
    ) -> str:
        """Write each feature with its figures. These replace fields of the same names."""
        kind, own = QgsWkbTypes.Point, QgsFields()
        if crs is None:
            source = self.algorithm.parameterAsSource(self.parameters, "POINTS", self.context)
            kind, own, crs = source.wkbType(), source.fields(), source.sourceCrs()
        names = [column.name for column in columns]
        if replaced := [name for name in own.names() if name.lower() in names]:
            self.feedback.pushWarning(f"The results replace the fields {', '.join(replaced)}.")
        kept = [name for name in own.names() if name not in replaced]
        fields = QgsFields()
        for field in [*map(own.field, kept), *map(_field, columns)]:
            fields.append(field)
        sink, target = self.algorithm.parameterAsSink(
            self.parameters, "OUTPUT", self.context, fields, kind, crs, _NEW_KEYS
        )
        for point, row in results:
            feature = QgsFeature(fields)
            feature.setGeometry(point.geometry())
            figures = [_value(row.get(column.key), column) for column in columns]
            feature.setAttributes([*(point[name] for name in kept), *figures])
            if not sink.addFeature(feature):
                raise QgsProcessingException(f"{target} cannot be written: {sink.lastError()}")
        if self.context.willLoadLayerOnCompletion(target):
            details = self.context.layerToLoadOnCompletionDetails(target)
            details.setPostProcessor(PointStyle(columns))
        return target


def _field(column: Column) -> QgsField:
    return QgsField(column.name, QVariant.String if column.decimals is None else QVariant.Double)


def _value(value: Any, column: Column) -> Any:
    if value is None or column.decimals is None:
        return value
    return round(value * column.factor, column.decimals)
