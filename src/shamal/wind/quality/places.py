"""A series taken apart into its places for checking, and put together again."""

from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr

from shamal.core.sensors import Fault, Sensor, with_sensors, without_sensors
from shamal.wind.quality.channels import FINDINGS, Mast
from shamal.wind.quality.masts import AIR_NAMES, Level

Index = tuple[int, ...]

_LEVEL_VARIABLES = {
    "wind_speed": "speed",
    "wind_direction": "direction",
    "wind_speed_deviation": "deviation",
    "quality_flag": "flags",
}
_FAULT_ATTRIBUTES = {
    "flag_values": np.array(list(Fault), "int8"),
    "flag_meanings": " ".join(fault.name.lower() for fault in Fault),
}


class Places:
    """The places of a series: its sites, and its positions along any other dimension."""

    def __init__(self, series: xr.Dataset) -> None:
        self._series = series
        self._template = series.wind_speed.variable
        self._dims = [dim for dim in self._template.dims if dim not in ("time", "height")]
        self._shape = tuple(series.sizes[dim] for dim in self._dims)
        self._levels = series.sizes.get("height", 1)
        self._arrays: dict[str, np.ndarray] = {}
        self._sampling = np.full((2, *self._shape, self._levels), np.nan)
        self._masts: dict[Index, Mast] = {}

    def __iter__(self) -> Iterator[tuple[Index, xr.Dataset]]:
        """Yield each place along time and height."""
        for index in np.ndindex(*self._shape):
            place = self._series.isel(dict(zip(self._dims, index, strict=True)))
            if "height" in place.coords and "height" not in place.dims:
                place = place.assign_coords(height=[place.height.item()])
            yield index, place

    @property
    def masts(self) -> list[Mast]:
        return list(self._masts.values())

    def store(
        self, index: Index, levels: list[Level], measured: bool, mast: Mast | None = None
    ) -> None:
        """Keep the checked wind of one place."""
        for name in filter(self._series.__contains__, _LEVEL_VARIABLES):
            if name not in self._arrays:
                kind = self._series[name].dtype
                kind = kind if name == "quality_flag" else np.result_type(kind, "float32")
                shape = (*self._shape, self._levels, self._series.sizes["time"])
                self._arrays[name] = np.empty(shape, kind)
            self._arrays[name][index] = [getattr(own, _LEVEL_VARIABLES[name]) for own in levels]
        self._sampling[(0, *index)] = [level.step for level in levels]
        # Modelled wind is not rounded by an instrument, whatever its file's number of decimals.
        self._sampling[(1, *index)] = [level.resolution if measured else 0 for level in levels]
        if mast is not None:
            self._masts[index] = mast

    @property
    def time_step(self) -> xr.DataArray:
        return xr.DataArray(self._by_height(self._sampling[0]))

    @property
    def resolution(self) -> xr.DataArray:
        return xr.DataArray(self._by_height(self._sampling[1]))

    def result(self) -> xr.Dataset:
        """Return the series with the checked wind, and with the sensors of its masts."""
        wind = {name: self._by_height(array, "time") for name, array in self._arrays.items()}
        series = self._series.assign(wind)
        if not self._masts:
            return series
        series = self._with_channels(without_sensors(self._with_air(series)))
        series.attrs = {key: text for key, text in series.attrs.items() if key != FINDINGS.name}
        findings = tuple(finding for mast in self.masts for finding in mast.findings)
        return FINDINGS.set(series, findings) if findings else series

    def _by_height(self, array: np.ndarray, *last: Hashable) -> xr.Variable:
        variable = xr.Variable((*self._dims, "height", *last), array)
        if "height" not in self._template.dims:
            variable = variable.isel(height=0)
        return variable.transpose(*self._template.dims, missing_dims="ignore")

    def _by_place(self, rows: dict[Index, np.ndarray], fill: float, kind: str) -> xr.Variable:
        array = np.full((self._series.sizes["time"], *self._shape), fill, kind)
        for index, values in rows.items():
            np.moveaxis(array, 0, -1)[index] = values
        return xr.Variable(("time", *self._dims), array)

    def _with_air(self, series: xr.Dataset) -> xr.Dataset:
        """Blank the temperatures, pressures and humidities that the user excluded."""
        for name in filter(series.__contains__, AIR_NAMES.values()):
            rows = {i: np.isnan(mast.at_level(name, 0)) for i, mast in self._masts.items()}
            blank = self._by_place(rows, False, "bool")
            air = series[name].variable
            if (blank & air.notnull()).any() and "height" not in air.dims:
                series = series.assign({name: air.where(~blank)})
        return series

    def _with_channels(self, series: xr.Dataset) -> xr.Dataset:
        sensors: dict[str, Sensor] = {}
        rows: dict[str, dict[Index, np.ndarray]] = {}
        for index, mast in self._masts.items():
            for channel in mast.channels if _is_worth_storing(mast) else ():
                sensor = sensors.setdefault(channel.sensor.variable, channel.sensor)
                rows.setdefault(sensor.variable, {})[index] = channel.logged
                rows.setdefault(sensor.fault_variable, {})[index] = channel.fault
                if np.isfinite(channel.logged_deviation).any():
                    rows.setdefault(sensor.deviation_variable, {})[index] = channel.logged_deviation
        variables = {}
        for sensor in sensors.values():
            for name in filter(rows.__contains__, (sensor.variable, sensor.deviation_variable)):
                variables[name] = self._by_place(rows[name], np.nan, "float64")
            faults = self._by_place(rows[sensor.fault_variable], Fault.NONE, "int8")
            faults.attrs = {"long_name": f"fault of {sensor.name}", **_FAULT_ATTRIBUTES}
            variables[sensor.fault_variable] = faults
        return with_sensors(series.assign(variables), sensors.values())


def _is_worth_storing(mast: Mast) -> bool:
    """Tell whether the channels hold anything that the wind of each height does not show."""
    paired = len(mast.cups) > len({cup.sensor.height for cup in mast.cups})
    return paired or any(
        not channel.implied or channel.fault.any() or channel.sensor.periods
        for channel in mast.channels
    )
