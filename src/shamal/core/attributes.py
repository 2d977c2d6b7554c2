"""Typed values that travel with a dataset, and that files store as JSON attributes."""

from functools import cached_property
from typing import Generic, TypeVar, cast

import xarray as xr
from pydantic import TypeAdapter, ValidationError

from shamal.core.errors import ShamalError

Value = TypeVar("Value")
Data = TypeVar("Data", xr.Dataset, xr.DataArray)


class _Stored(str):
    """JSON text that keeps the value it was made from.

    It is a string so that xarray can write any of our datasets to a file as it is.
    """

    value: object


class Attribute(Generic[Value]):
    """One typed fact of a dataset. Text is decoded only if it comes from a file.

    Datasets share the value, so it must never be changed in place.

    >>> YEARS = Attribute("shamal_years", tuple[int, ...])
    >>> dataset = YEARS.set(xr.Dataset(), (2020, 2021))
    >>> YEARS.get(dataset), dataset.attrs
    ((2020, 2021), {'shamal_years': '[2020,2021]'})
    """

    def __init__(self, name: str, value_type: type[Value]) -> None:
        self.name = name
        self._type = value_type

    @cached_property
    def _adapter(self) -> TypeAdapter[Value]:
        return TypeAdapter(self._type)

    def get(self, data: xr.Dataset | xr.DataArray) -> Value | None:
        """Return the value, or None if the dataset does not have it."""
        text = data.attrs.get(self.name)
        if text is None:
            return None
        if isinstance(text, _Stored):
            return cast(Value, text.value)
        try:
            value = self._adapter.validate_json(str(text))
        except ValidationError:
            source = data.encoding.get("source", "The dataset")
            raise ShamalError(
                f"{source}: the attribute {self.name} is damaged. Write the file again with Shamal."
            ) from None
        data.attrs[self.name] = self._stored(str(text), value)
        return value

    def set(self, data: Data, value: Value) -> Data:
        """Return a shallow copy of the dataset that has the value."""
        text = self._adapter.dump_json(value).decode()
        return data.assign_attrs({self.name: self._stored(text, value)})

    @staticmethod
    def _stored(text: str, value: object) -> _Stored:
        stored = _Stored(text)
        stored.value = value
        return stored
