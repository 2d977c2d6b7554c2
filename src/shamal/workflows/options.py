"""The order of precedence of settings: an argument, then the config file, then the default."""

from pathlib import Path
from typing import TypeVar

from shamal.core.config import Config
from shamal.core.config.base import Settings
from shamal.core.config.reading import ReadOptions
from shamal.core.types import Options, PathLike
from shamal.readers.config_file import read_config

Section = TypeVar("Section", bound=Settings)


def load_config(config: PathLike | Config | None) -> Config:
    """Read the config file if there is one."""
    if isinstance(config, Config):
        return config
    return Config() if config is None else read_config(Path(config))


def overridden(section: Section, arguments: Options | None) -> Section:
    """Replace the settings of a section by the arguments that are not None.

    A dictionary, such as `columns` or `losses`, is merged with that of the section.
    """
    if isinstance(section, ReadOptions):
        section = section.giving_way_to(arguments or {})
    values = section.model_dump(exclude_unset=True)
    for name, argument in (arguments or {}).items():
        earlier = getattr(section, name, None)
        if isinstance(argument, dict) and isinstance(earlier, dict):
            values[name] = earlier | argument
        elif argument is not None:
            values[name] = argument
    return section.parse(values)
