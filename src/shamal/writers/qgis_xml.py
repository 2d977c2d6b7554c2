"""The XML that QGIS reads, from the templates in templates/qgis."""

import re
from pathlib import Path
from typing import Any

import jinja2

from shamal.core.translation import without_marks
from shamal.writers.legends import Legend

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("shamal.writers", "templates/qgis"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def render(template: str, **values: Any) -> str:
    """Users' text is escaped, and loses the control characters that XML cannot hold."""
    return _NOT_XML.sub(" ", without_marks(_TEMPLATES.get_template(template).render(values)))


def write_style(legend: Legend, path: Path) -> None:
    """The .qml that QGIS applies to the raster of the same name."""
    path.write_text(render("style.xml", legend=legend), "utf-8")
