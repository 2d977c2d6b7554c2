"""The facts that every dataset carries: origin, averaging period, assumptions and notices."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from enum import StrEnum
from functools import wraps
from typing import ParamSpec, TypeVar, cast

import numpy as np
import xarray as xr

from shamal.core.attributes import Attribute, Data
from shamal.core.conventions import is_grid
from shamal.core.errors import Notice, ShamalError, collecting, record
from shamal.core.variables import VARIABLES

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Origin(StrEnum):
    """Where the wind of a dataset comes from. It sets the uncertainty and the quality checks."""

    MEASURED = "measured"
    LONG_TERM_CORRECTED = "long-term corrected"
    MODELLED = "modelled"


@dataclass(frozen=True)
class Provenance:
    """The facts of a dataset, as `provenance` returns them.

    Attributes
    ----------
    origin : Origin
        Whether the wind is "measured", "long-term corrected" or "modelled". If the sites differ,
        this is the last of these three that any site has.
    averaging_period : float or None
        The longest time over which a speed is a mean, in seconds, if it is known.
    assumptions : tuple of Notice
        The notices that report a value which neither the user nor the file gave.
    notices : tuple of Notice
        All notices from reading and from every later step.
    """

    origin: Origin
    averaging_period: float | None
    assumptions: tuple[Notice, ...]
    notices: tuple[Notice, ...]


_PLANS = "shamal_reading_plans"
NOTICES = Attribute("shamal_notices", tuple[Notice, ...])


def provenance(data: xr.Dataset | xr.DataArray) -> Provenance:
    """Return the origin, averaging period, assumptions and notices of a dataset.

    Reading sets these facts. Every later step carries them on, and `save` stores them.

    Parameters
    ----------
    data : xarray.Dataset or xarray.DataArray
        A series, or any result that Shamal made from one.

    Returns
    -------
    Provenance
        The facts, in the fields `origin`, `averaging_period`, `assumptions` and `notices`.

    Examples
    --------
    >>> import shamal
    >>> climate = shamal.fit(shamal.example_series())
    >>> print(shamal.provenance(climate).origin)
    measured
    """
    if not isinstance(data, xr.Dataset | xr.DataArray):
        raise ShamalError("Only a dataset has a provenance. Call shamal.read first.")
    periods = np.ravel(data.coords.get("averaging_period", np.nan)).astype(float)
    known = periods[np.isfinite(periods)]
    notices = notices_of(data)
    return Provenance(
        origin=origin_of(data),
        averaging_period=float(known.max()) if len(known) else None,
        assumptions=tuple(notice for notice in notices if notice.assumed is not None),
        notices=notices,
    )


def origin_of(data: xr.Dataset | xr.DataArray) -> Origin:
    """Return the origin that the data state, or else the origin that their form implies."""
    if "origin" not in data.coords:
        return implied_origin(data)
    stated = set(np.ravel(data.coords["origin"]).tolist())
    if unknown := stated - set(Origin):
        raise ShamalError(
            f"The origin {unknown.pop()!r} is unknown. Choose from {', '.join(Origin)}."
        )
    return max(map(Origin, stated), key=list(Origin).index, default=Origin.MEASURED)


def implied_origin(data: xr.Dataset | xr.DataArray) -> Origin:
    """Infer an origin: grids and wind components come from models, and sites from sensors."""
    names = set(data.data_vars) if isinstance(data, xr.Dataset) else {data.name}
    on_grid = is_grid(data) or {"latitude", "longitude"} <= set(data.dims)
    if on_grid or "eastward_wind" in names:
        return Origin.MODELLED
    return Origin.MEASURED


def with_origin(data: Data, origin: Origin) -> Data:
    """Set the origin of all places.

    It is a coordinate, so it survives selection and arithmetic, and may differ between sites.
    """
    attributes = {"long_name": VARIABLES["origin"].long_name}
    return data.assign_coords(origin=((), origin.value, attributes))


def notices_of(data: xr.Dataset | xr.DataArray) -> tuple[Notice, ...]:
    return NOTICES.get(data) or ()


def with_notices(data: Data, notices: Iterable[Notice]) -> Data:
    """Add notices to those that the data already carry."""
    combined = tuple(dict.fromkeys([*notices_of(data), *notices]))
    return data if combined == notices_of(data) else NOTICES.set(data, combined)


def source_of(data: xr.Dataset | xr.DataArray, default: str = "The data") -> str:
    """Name the data in a message: the stored file, or else the files that they came from."""
    return str(data.encoding.get("source") or data.attrs.get("source", default))


class UnknownArgumentError(ShamalError, TypeError):
    """A keyword argument that the function does not have."""


def step(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a public function, so that its result carries the facts of its inputs.

    A Dataset that the function returns gets the notices of all inputs and of the call itself. If
    it has no origin, it gets that of the first input. An unknown keyword gets a suggestion.
    """
    names = list(inspect.signature(function).parameters)
    takes_any = bool(function.__code__.co_flags & inspect.CO_VARKEYWORDS)

    @wraps(function)
    def carrying(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if not takes_any:
            _check_keywords(function.__name__, names, kwargs)
        given = list(_flattened([*args, *(kwargs[name] for name in names if name in kwargs)]))
        inputs = [item for item in given if isinstance(item, xr.Dataset | xr.DataArray)]
        paths = [item for item in given if isinstance(item, str | os.PathLike)]
        with collecting(paths) as notices:
            for data in inputs:
                record(notices_of(data))
            result = function(*args, **kwargs)
        if not isinstance(result, xr.Dataset):
            return result
        record(notices_of(result))
        return cast(Result, _with_facts_of(with_notices(result, notices), inputs))

    return carrying


def _check_keywords(function: str, names: list[str], given: Iterable[str]) -> None:
    for name in given:
        if name not in names:
            nearest = "".join(f" The nearest is `{n}`." for n in get_close_matches(name, names, 1))
            raise UnknownArgumentError(f"shamal.{function} has no argument `{name}`.{nearest}")


def _flattened(values: Iterable[object]) -> Iterator[object]:
    """Yield the values, and the items of those that are lists or dictionaries."""
    for value in values:
        if isinstance(value, xr.Dataset):
            yield value
        elif isinstance(value, Mapping):
            yield from _flattened(value.values())
        elif isinstance(value, list | tuple):
            yield from value
        else:
            yield value


def _with_facts_of(result: xr.Dataset, inputs: list[xr.Dataset | xr.DataArray]) -> xr.Dataset:
    """Give a result the origin and the reading plans of its first input, unless it has its own."""
    if not inputs:
        return result
    if _PLANS in inputs[0].attrs and _PLANS not in result.attrs:
        result = result.assign_attrs({_PLANS: inputs[0].attrs[_PLANS]})
    return result if "origin" in result.coords else with_origin(result, origin_of(inputs[0]))
