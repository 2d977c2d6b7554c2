"""The turbines, losses and costs that a command's flags and config file ask for."""

import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from shamal.atlas.energy import add_energy
from shamal.cli.settings import merged
from shamal.core.config import Config
from shamal.core.config.energy import (
    DEFAULT_TURBINES,
    CostSettings,
    EnergySettings,
    SuitabilitySettings,
)
from shamal.core.errors import ShamalError
from shamal.core.turbine import Turbine
from shamal.energy.aep import hub_height_of
from shamal.energy.matching import check_clearance
from shamal.energy.study import Study, studies_of
from shamal.readers.turbines.catalog import as_turbines, is_shipped, load_turbine


@dataclass(frozen=True)
class TurbineChoice:
    """`files` are the turbines' own, which no output may replace."""

    turbines: list[Turbine]
    energy: EnergySettings
    cost: CostSettings
    design: SuitabilitySettings
    files: list[Path]

    def at_hubs(self) -> list[Turbine]:
        """Each turbine at each hub height that was asked for, or else at its own."""
        found = [
            replace(turbine, hub_height=height)
            for turbine in self.turbines
            for height in dict.fromkeys(self.energy.hub_heights or [hub_height_of(turbine)])
        ]
        for turbine in found:
            check_clearance(turbine, hub_height_of(turbine))
        return found

    def named_at_hubs(self) -> list[Turbine]:
        """As `at_hubs`, with the height in the names where a turbine stands at several."""
        found = self.at_hubs()
        if len(found) == len(self.turbines):
            return found
        return [replace(t, name=f"{t.name}-{t.hub_height:g}m") for t in found]

    def named_cost(self) -> CostSettings:
        """The costs, with capital by turbine under the names of `named_at_hubs`."""
        capital = self.cost.capital
        if not isinstance(capital, dict):
            return self.cost
        pairs = zip(self.named_at_hubs(), self.at_hubs(), strict=True)
        renamed = {new.name: capital[old.name] for new, old in pairs if old.name in capital}
        return self.cost.model_copy(update={"capital": capital | renamed})

    def add_to(self, atlas: xr.Dataset) -> xr.Dataset:
        """The atlas with its energy layers; as it is, if no turbine is wanted."""
        if not self.turbines:
            return atlas
        cost = self.named_cost().model_dump()
        return add_energy(atlas, self.named_at_hubs(), cost=cost, **self.energy.for_yield())

    def as_json(self) -> str:
        return json.dumps({"energy": self.energy.for_yield(), "cost": self.cost.model_dump()})

    def studies(self, data: xr.Dataset, layout: Path | None = None) -> list[Study]:
        return studies_of(data, self.at_hubs(), self.energy, self.cost, self.design, layout)


def choose_turbines(
    config: Config, arguments: Namespace, default: Sequence[str] = DEFAULT_TURBINES
) -> TurbineChoice:
    """Read and check them, so that a mistake shows before the long work."""
    flags = vars(arguments)
    values = merged(config.energy, arguments)
    values["losses"] |= dict(flags.get("loss") or ())
    energy = EnergySettings.parse(values, "Option")
    typed = _from_speeds(flags)
    names: list[Any] = list(default if energy.turbines is None else energy.turbines)
    if arguments.turbines is None and typed:
        names = []
    elif arguments.turbines is None and energy.turbines:
        folder = arguments.config.parent
        names = [name if is_shipped(name) else folder / Path(name).expanduser() for name in names]
    if flags.get("no_energy"):
        if arguments.turbines:
            raise ShamalError("--no-energy and --turbine contradict each other. Give one.")
        names = []
    facts = {"rotor_diameter": arguments.rotor_diameter}
    facts["rated_power"] = None if typed else flags.get("rated_power")
    if len(names) + len(typed) > 1 and any(fact is not None for fact in facts.values()):
        raise ShamalError(
            "--rotor-diameter and --rated-power describe one turbine. Give a single --turbine, or "
            "put them in each turbine's .toml file."
        )
    turbines = [load_turbine(name, **facts) for name in names] + typed
    return TurbineChoice(
        as_turbines(turbines) if turbines or "no_energy" not in flags else [],
        energy,
        CostSettings(**merged(config.cost, arguments)),
        SuitabilitySettings(**merged(config.suitability, arguments)),
        [Path(name).expanduser() for name in names if not is_shipped(name)],
    )


def _from_speeds(flags: dict[str, Any]) -> list[Turbine]:
    if flags.get("speeds") is None:
        return []
    if flags["rated_power"] is None:
        raise ShamalError("A turbine from --speeds needs its --rated-power too, in kW.")
    facts = dict(zip(("cut_in", "rated_speed", "cut_out"), flags["speeds"], strict=True))
    facts |= {name: flags[name] for name in ("rated_power", "rotor_diameter")}
    return [load_turbine(name=f"{flags['rated_power']:g} kW", **facts)]
