"""The config file."""

import re
import tomllib
from pathlib import Path
from typing import Any

from shamal.core.config import Config
from shamal.core.errors import ShamalError
from shamal.readers.files import read_text

_PASTED_SPACE = re.compile(r"^\xa0+|\xa0+(?==)|(?<==)\xa0+", re.MULTILINE)
"""The no-break spaces that come with text from a web page or a word processor."""
_PATHS = {
    "inputs": ("stations", "reanalysis", "background", "gwa"),
    "read": ("sites",),
    "download": ("cache",),
    "atlas": ("region", "elevation", "land_cover"),
    "potential": ("exclude",),
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(_PASTED_SPACE, " ", read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise ShamalError(
            f"{path}: this is not valid TOML: {error}. Put text in straight quotes, and write "
            "paths with forward slashes."
        ) from None


def read_config(path: Path) -> Config:
    """The settings in a TOML file. Its paths are relative to its own folder."""
    values = read_toml(path)

    def beside(value: Any) -> Any:
        if isinstance(value, list):
            return [beside(item) for item in value]
        is_path = isinstance(value, str) and value != "builtin"
        if is_path and any(character < " " for character in value):
            raise ShamalError(
                f"{path}: in {value!r}, TOML has taken a backslash for an escape. Write paths with "
                "forward slashes."
            )
        return str(path.parent / Path(value.strip()).expanduser()) if is_path else value

    for section, names in _PATHS.items():
        table = values.get(section)
        for name in set(names) & set(table) if isinstance(table, dict) else ():
            value = beside(values[section][name])
            is_list = section in ("inputs", "potential") and name != "gwa"
            values[section][name] = [value] if is_list and isinstance(value, str) else value
    return Config.parse(values, path)
