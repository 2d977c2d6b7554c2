"""The shipped place names of Iraq and the area around it, from GeoNames (CC BY 4.0)."""

from functools import cache

import pandas as pd

from shamal.core.resources import CATALOGS


@cache
def read_places() -> pd.DataFrame:
    """Return the towns, the largest first. The table is shared, so do not change it in place.

    The columns are `name`, `name_ar` (empty if unknown, and outside Iraq), `country` (ISO code),
    `lat`, `lon`, `population` (0 if unknown) and `other_names` (a tuple of spellings in Latin and
    Arabic script). Outside Iraq, only towns of at least 15,000 people are listed.

    >>> places = read_places().set_index("name")
    >>> places.loc["Sinjar", "name_ar"], round(float(places.loc["Sinjar", "lat"]), 1)
    ('سنجار', 36.3)
    """
    places = pd.read_csv(CATALOGS / "static" / "places.csv", keep_default_na=False)
    spellings = [tuple(filter(None, names.split("|"))) for names in places.other_names]
    return places.assign(other_names=spellings)
