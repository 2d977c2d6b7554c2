"""Where the shipped catalogs lie: inside an installed package, or at the top of a checkout."""

from pathlib import Path

_INSTALLED = Path(__file__).parents[1] / "catalogs"
CATALOGS = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3] / "catalogs"
