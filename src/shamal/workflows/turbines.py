"""The turbines, losses, costs and design class that the arguments and the config file select."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import xarray as xr

from shamal.atlas.energy import add_energy
from shamal.core.config import Config
from shamal.core.config.energy import (
    DEFAULT_TURBINES,
    CostSettings,
    Derating,
    EnergySettings,
    SuitabilitySettings,
)
from shamal.core.errors import ShamalError, notify, option
from shamal.core.turbine import Turbine, TurbineLike, Turbines
from shamal.core.types import PathLike
from shamal.energy.farm_site import FarmSite
from shamal.energy.matching import check_clearance
from shamal.energy.production import hub_height_of
from shamal.energy.study import Study, studies_of
from shamal.readers.turbines.catalog import (
    as_turbines,
    is_shipped,
    load_turbine,
    load_turbines,
    turbine_file,
)
from shamal.workflows.options import load_config, overridden


@dataclass(frozen=True)
class TurbineChoice:
    """The turbines of a run with their settings.

    `files` are the turbines' own files, which no output may replace.
    """

    turbines: list[Turbine]
    energy: EnergySettings
    cost: CostSettings
    design: SuitabilitySettings
    files: list[Path]

    def at_hubs(self) -> list[Turbine]:
        """Return each turbine at each requested hub height, or else at its own."""
        found = [
            replace(turbine, hub_height=height)
            for turbine in self.turbines
            for height in dict.fromkeys(self.energy.hub_heights or [hub_height_of(turbine)])
        ]
        for turbine in found:
            check_clearance(turbine, hub_height_of(turbine))
        return found

    def named_at_hubs(self) -> list[Turbine]:
        """Return `at_hubs`, with the height in the names if a turbine has several heights."""
        found = self.at_hubs()
        if len(found) == len(self.turbines):
            return found
        return [replace(own, name=f"{own.name}-{own.hub_height:g}m") for own in found]

    def named_cost(self) -> CostSettings:
        """Return the costs, with the capital of each turbine under its `named_at_hubs` name."""
        capital = self.cost.capital
        if not isinstance(capital, dict):
            return self.cost
        pairs = zip(self.named_at_hubs(), self.at_hubs(), strict=True)
        renamed = {new.name: capital[old.name] for new, old in pairs if old.name in capital}
        return self.cost.model_copy(update={"capital": capital | renamed})

    def add_to(self, atlas: xr.Dataset) -> xr.Dataset:
        """Add the energy layers to an atlas, unless no turbine is selected."""
        if not self.turbines:
            return atlas
        cost = self.named_cost().model_dump()
        return add_energy(atlas, self.named_at_hubs(), cost=cost, **self.energy.for_yield())

    def as_json(self) -> str:
        return json.dumps({"energy": self.energy.for_yield(), "cost": self.cost.model_dump()})

    def studies(self, data: xr.Dataset, farm_site: FarmSite | None = None) -> list[Study]:
        """Prepare one study for each site, turbine and hub height."""
        return studies_of(data, self.at_hubs(), self.energy, self.cost, self.design, farm_site)


def choose_turbines(
    config: PathLike | Config | None,
    default: Sequence[str] = DEFAULT_TURBINES,
    *,
    turbines: Turbines | None = None,
    hub_heights: float | Sequence[float] | None = None,
    rotor_diameter: float | None = None,
    speeds: Sequence[float] | None = None,
    rated_power: float | None = None,
    no_energy: bool | None = False,
    shear: float | None = None,
    air_density: float | Literal["site"] | None = None,
    derating: Derating | None = None,
    loss: Mapping[str, float] | None = None,
    no_losses: bool = False,
    wake_model: str | None = None,
    capital: float | Mapping[str, float] | None = None,
    yearly_cost: float | None = None,
    tariff: float | None = None,
    discount_rate: float | None = None,
    lifetime: int | None = None,
    design_class: str | None = None,
    edition: str | None = None,
    inflow_angle: float | None = None,
    arrangement: str | None = None,
    spacing: tuple[float, float] | None = None,
) -> TurbineChoice:
    """Read and check the turbines and their settings, so that a mistake shows before long work.

    Give `config` as the caller gave it, since a config file names turbine files relative to its
    own folder. An argument that is None takes the config's value. `loss` adds to the table of
    losses. `default` names the turbines to use if neither the arguments nor the config name any.
    """
    settings = load_config(config)
    if isinstance(hub_heights, int | float):
        hub_heights = [hub_heights]
    energy = overridden(
        settings.energy.model_copy(update={"losses": {}}) if no_losses else settings.energy,
        {
            "hub_heights": None if hub_heights is None else list(hub_heights),
            "shear": shear,
            "air_density": air_density,
            "derating": derating,
            "losses": dict(loss) if loss else None,
            "wake_model": wake_model,
        },
    )
    cost = {
        "capital": capital,
        "yearly_cost": yearly_cost,
        "tariff": tariff,
        "discount_rate": discount_rate,
        "lifetime": lifetime,
    }
    design = {
        "design_class": design_class,
        "edition": edition,
        "inflow_angle": inflow_angle,
        "arrangement": arrangement,
        "spacing": spacing,
    }
    if no_energy and turbines:
        raise ShamalError(
            f"{option('no_energy')} and {option('turbines')} contradict each other. Give one."
        )

    sources: list[TurbineLike] = []
    if isinstance(turbines, TurbineLike):
        sources = [turbines]
    elif turbines is not None:
        sources = list(turbines)
    elif speeds is None and not no_energy:
        sources = _configured(energy, default, config)
    generic = [] if speeds is None else [_from_speeds(speeds, rated_power, rotor_diameter)]
    stated = {"rotor_diameter": rotor_diameter, "rated_power": None if generic else rated_power}
    facts = {name: fact for name, fact in stated.items() if fact is not None}
    if facts and len(sources) + len(generic) > 1:
        raise ShamalError(
            f"{option('rotor_diameter')} and {option('rated_power')} describe one turbine. Give a "
            f"single {option('turbines')}, or put them in each turbine's .toml file."
        )
    loaded = [own for source in sources for own in _load(source, facts)] + generic
    for turbine in loaded:
        if turbine.is_generic and turbine not in generic:
            notify(
                f"{turbine.name}: its power curve is a generic one from three speeds, not the "
                "manufacturer's. Use it only for a first comparison.",
                "generic power curve",
                subject=turbine.name,
            )
    files = [own for own in sources if not (isinstance(own, Turbine) or is_shipped(own))]
    return TurbineChoice(
        as_turbines(loaded) if loaded else [],
        energy,
        overridden(settings.cost, cost),
        overridden(settings.suitability, design),
        [turbine_file(file)[0] for file in files],
    )


def _configured(
    energy: EnergySettings, default: Sequence[str], config: PathLike | Config | None
) -> list[TurbineLike]:
    if energy.turbines is None:
        return list(default)
    folder = Path() if config is None or isinstance(config, Config) else Path(config).parent
    return [n if is_shipped(n) else folder / Path(n).expanduser() for n in energy.turbines]


def _load(source: TurbineLike, facts: dict[str, float]) -> list[Turbine]:
    if not isinstance(source, Turbine):
        return load_turbines(source, facts)
    rotor = facts.get("rotor_diameter", source.rotor_diameter)
    rated = facts.get("rated_power", source.rated_power)
    return [replace(source, rotor_diameter=rotor, rated_power=rated)]


def _from_speeds(
    speeds: Sequence[float], rated_power: float | None, rotor_diameter: float | None
) -> Turbine:
    if rated_power is None:
        raise ShamalError(
            f"A turbine from {option('speeds')} needs its {option('rated_power')} too, in kW."
        )
    if len(speeds) != 3:
        raise ShamalError(f"{option('speeds')} takes the cut-in, rated and cut-out speed in m/s.")
    return load_turbine(
        name=f"{rated_power:g} kW",
        cut_in=speeds[0],
        rated_speed=speeds[1],
        cut_out=speeds[2],
        rated_power=rated_power,
        rotor_diameter=rotor_diameter,
    )
