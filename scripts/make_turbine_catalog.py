"""Write the reference turbines of catalogs/turbines from NREL's turbine-models (BSD-3-Clause).

    pip install --no-deps --target FOLDER turbine-models==0.2.2
    python scripts/make_turbine_catalog.py FOLDER

The papers' machines in that folder are typed from the papers, and are left as they are.
"""

import json
import sys
import textwrap
from pathlib import Path

import pandas as pd

from shamal.core.conventions import FORMAT_VERSION
from shamal.readers.turbines.catalog import TURBINES

# Name: the file, rated kW, rotor m, hub m, and further facts from the package's own sheet.
CHOSEN = {
    "nrel-20-12": ("2019COE_DW20_20kW_12.4", 20, 12.4, 30, {"cut_in": 3}),
    "nrel-100-28": ("2019COE_DW100_100kW_27.6", 100, 27.6, 40, {"cut_in": 3}),
    "ewt-dw61-1000": ("EWT_DW61_1MW_60.9", 1000, 60.9, 69, {"design_class": "IIIA"}),
    "vestas-v82-1650": (
        "VestasV82_1.65MW_82",
        1650,
        82,
        80,
        {"cut_in": 3.5, "design_class": "IIB", "control": "stall"},
    ),
    "nrel-2550-121": ("2019COE_Market_Average_2.6MW_121", 2550, 121.2, 90, {}),
    "nrel-3250-166": ("BAR_BAU_LowSP_3.25MW_166", 3250, 166, 116, {}),
    "nrel-3300-148": ("2023NREL_Bespoke_3.3MW_148", 3300, 148, 100, {}),
    "iea-3370-130": ("IEA_Reference_3.4MW_130", 3370, 130, 110, {"design_class": "IIIA"}),
    "nrel-4000-150": ("2020ATB_NREL_Reference_4MW_150", 4000, 150, 110, {"cut_in": 3.25}),
    "nrel-5000-126": ("NREL_Reference_5MW_126", 5000, 126, 90, {"rated_speed": 11.4}),
    "nrel-5500-175": ("2020ATB_NREL_Reference_5.5MW_175", 5500, 175, 120, {"cut_in": 3.25}),
    "nrel-6000-170": ("2023NREL_Bespoke_6MW_170", 6000, 170, 115, {}),
}
COLUMNS = {"speeds": "Wind Speed [m/s]", "power": "Power [kW]", "thrust": "Ct [-]"}


def main(folder: Path) -> None:
    (notice,) = folder.glob("turbine_models-*.dist-info/licenses/LICENSE.txt")
    (TURBINES / "LICENSE-turbine-models.txt").write_text(notice.read_text())
    for name, (stem, rated, rotor, hub, more) in CHOSEN.items():
        (path,) = folder.rglob(f"{stem}.csv")
        table = pd.read_csv(path).dropna(subset=COLUMNS["speeds"])
        peak = table[COLUMNS["power"]].max()
        if peak > 1.005 * rated:
            more = more | {"note": f"Sold as {rated} kW; rated here at the peak of its curve."}
            rated = round(float(peak), 3)
        table[COLUMNS["power"]] = table[COLUMNS["power"]].clip(upper=rated)
        facts = {
            "format_version": FORMAT_VERSION,
            "source": f"NREL turbine-models 0.2.2, {stem}",
            "licence": "BSD-3-Clause",
            "rated_power": rated,
            "rotor_diameter": rotor,
            "hub_height": hub,
        }
        lines = ["# Copyright (c) 2020, Alliance for Sustainable Energy, LLC."]
        lines += ["# The licence is in LICENSE-turbine-models.txt."]
        lines += [f"{key} = {json.dumps(fact)}" for key, fact in (facts | more).items()]
        for key, column in COLUMNS.items():
            if column in table:
                numbers = ", ".join(f"{round(number, 4):g}" for number in table[column])
                lines += [f"{key} = [", textwrap.indent(textwrap.fill(numbers, 96), "    "), "]"]
        (TURBINES / f"{name}.toml").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
