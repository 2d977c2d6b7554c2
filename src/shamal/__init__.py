"""A wind atlas of Iraq from weather-station and reanalysis records.

    files or arrays -> series -> histogram -> climate -> atlas -> NetCDF, GeoTIFF, maps

`__init__.pyi` lists the public names, and the manual describes them. Each name is imported on
first use, so that the command line starts at once.
"""

import lazy_loader
import wrapt

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


@wrapt.when_imported("xarray")
def _register_accessor(_: object) -> None:
    """Add `.shamal` to xarray's objects, whichever of the two packages is imported first."""
    import shamal.accessor  # noqa: F401
