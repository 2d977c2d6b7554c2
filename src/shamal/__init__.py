"""A wind atlas of Iraq from weather-station and reanalysis records.

    files or arrays -> series -> histogram -> climate -> atlas -> NetCDF, GeoTIFF, maps

`__init__.pyi` lists the public names, and docs/api.md describes them. Each name is imported on
first use, so that the command line starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
