// The Place tab: the report on one cell.

const CELL_FIGURES = [
  ...["power_density", "power_class", "air_density", "weibull_scale", "weibull_shape"],
  ...["elevation", "rix", "roughness_length", "station_distance", "available_fraction"],
];
const ENERGY_FIGURES = [
  ...["net_capacity_factor", "net_annual_energy", "net_annual_energy_p90"],
  "levelised_cost",
];

/** The unit after a value. Classes and the Weibull shape have none. */
function suffixOf(name) {
  const hasClasses = Object.keys(texts().layers[name].classes).length > 0;
  return hasClasses || name === "weibull_shape" ? "" : unitOf(name);
}

function stationNote(station) {
  const [observed, predicted] = [number(station.observed, 2), number(station.predicted, 2)];
  const blanks = { name: isolated(nameOf(station)), height: station.height, observed, predicted };
  return html(
    "p",
    { id: "station", class: "headline" },
    say("The station {name} measured {observed} m/s at {height} m.", blanks),
    " ",
    station.predicted && say("Without this station, the atlas predicts {predicted} m/s.", blanks),
  );
}

function speedHeadline(title, speed, low, high) {
  const range = say("Likely from {low} to {high} m/s (10 to 90% band)", { low, high });
  return html(
    "div",
    { class: "headline" },
    note(title, DATA.layers[chosenField().name].inner && ` (${say("Whole year")})`),
    html("p", {}, figure("wind_speed", speed), " ", say("m/s")),
    html("p", { class: "range" }, range),
  );
}

/** Where the cell lies, and why it may be less reliable. */
async function cellHeading(cell) {
  const units = await loadUnits();
  const holding = (point) => units.filter(({ rings }) => encloses(rings, point));
  const names = (holding(state.point).length ? holding(state.point) : holding(cell.centre)).map(nameOf);
  const where = [say("The cell at"), " ", degrees(cell.centre)];
  return [
    html("h2", {}, names[0]),
    names[1] && note(say("District: {name}", { name: names[1] })),
    html("p", { class: "note cell" }, where),
  ];
}

function cautionsAt(cell) {
  return DATA.cautions.map(({ name }, i) => cell.value(name) === 1 && warning(texts().cautions[i]));
}

function roses(cell) {
  const sectors = sectorsOf(cell);
  const rose = (id, title, values, unit, caption) => {
    const most = Math.max(...values);
    const direction = +DATA.sectors[values.indexOf(most)].toFixed(2);
    const text = caption({ direction, value: number(most, 1) });
    return html("div", {}, heading(title), roseChart(id, title, values, unit), note(text));
  };
  const frequency = rose("rose", say("Frequency rose"), cell.values("sector_frequency"), "%", (blanks) =>
    say("Most often from {direction}°: {value}% of the time", blanks),
  );
  if (!has("sector_weibull_scale")) return frequency;
  const speeds = sectors.map((sector) => moment(sector, 1));
  return [
    frequency,
    rose("speed-rose", say("Speed rose"), speeds, say("m/s"), (blanks) =>
      say("Highest mean speed from {direction}°: {value} m/s", blanks),
    ),
    rose("power-rose", say("Power rose"), powerShares(sectors), "%", (blanks) =>
      say("Most power from {direction}°: {value}% of the total", blanks),
    ),
  ];
}

async function monthReport(cell) {
  const field = chosenField();
  const picked = field.name === "monthly_wind_speed" ? field.period : null;
  return [
    heading(withUnit(titleOf("monthly_wind_speed"), say("m/s"))),
    monthChart(await cell.speedsBy("month"), picked),
  ];
}

function energyReport(cell) {
  const best = has("best_turbine") && cell.text("best_turbine");
  const titles = [say("Capacity factor"), say("AEP"), "P90", say("LCOE")];
  const headings = ENERGY_FIGURES.map((name, i) => [titles[i], html("br", {}), unitOf(name)]);
  const rows = DATA.turbines.map((turbine, i) =>
    row(turbine === best ? "best" : "", [
      html("bdi", {}, turbine),
      ...ENERGY_FIGURES.map((name) => figure(name, cell.text(name, i), "span")),
    ]),
  );
  const details = DATA.turbines.map((turbine, i) =>
    note(html("b", {}, html("bdi", {}, turbine)), html("br", {}), texts().turbines[i]),
  );
  return html(
    "div",
    { id: "energy" },
    heading(say("Energy and cost")),
    table([say("Turbine"), ...headings], rows),
    note(
      say(
        "Annual energy production (AEP) and levelised cost of energy (LCOE) are after losses, for each turbine at its own hub height. Bold marks the lowest cost. P90 is the AEP that is exceeded with a probability of 90%.",
      ),
    ),
    note(texts().energy),
    details,
  );
}

function downloadButtons(cell) {
  const height = DATA.heights[state.height];
  const hasRose = has("sector_frequency");
  return [
    heading(say("Download this cell")),
    actions(
      button("save-csv", "CSV", () => whileBusy(saveCellCsv(cell))),
      hasRose && button("save-tab", "WAsP .tab", () => saveTab(cell)),
      DATA.hasLib && button("save-lib", "WAsP .lib", () => whileBusy(saveLib(cell))),
    ),
    hasRose && note(say("The .tab file is the modelled wind of this cell at {height} m.", { height })),
    DATA.hasLib &&
      note(
        say(
          "The .lib file is the generalised wind climate, over flat and uniform ground. A flow model must add the terrain of your site.",
        ),
      ),
  ];
}

function noCellReport() {
  if (!state.point) return html("p", {}, say("Click the map or search for a town to see its wind."));
  return warning(say("The atlas has no data there. Choose a place in the coloured area."));
}

async function placeReport(cell) {
  const station = state.station && stationNote(state.station);
  if (!cell) return [station, noCellReport()];
  const bands = ["wind_speed", "wind_speed_low", "wind_speed_high"];
  const byHeight = bands.map((name) => DATA.heights.map((_, height) => cell.value(name, height)));
  const figures = CELL_FIGURES.filter(has).map((name) => [name, titleOf(name), cell.text(name), suffixOf(name)]);
  const [scale, shape, mean] = ["weibull_scale", "weibull_shape", "wind_speed"].map((name) => cell.value(name));
  const distribution = html(
    "div",
    {},
    heading(say("Speed distribution")),
    weibullChart(scale, shape, mean),
    note(say("Weibull curve: % of the time in each m/s")),
  );
  const [where, months] = await Promise.all([
    cellHeading(cell),
    has("monthly_wind_speed") && monthReport(cell),
  ]);
  return [
    where,
    station,
    speedHeadline(new Field("wind_speed").title, ...bands.map((name) => cell.text(name))),
    cautionsAt(cell),
    figureGrid(figures),
    html("div", { class: "pair" }, distribution, has("sector_frequency") && roses(cell)),
    has("sector_frequency") &&
      !has("sector_weibull_scale") &&
      note(say("This atlas has no speeds by direction, so it has no speed rose or power rose.")),
    hasEqualSectors(cell) &&
      warning(say("No input gives speeds by direction here. The speed rose shows the terrain's effect alone, so it misses a stronger prevailing wind.")),
    months,
    DATA.heights.length > 1 && [
      heading(withUnit(say("Mean wind speed by height"), say("m/s"))),
      heightChart(...byHeight, state.height),
    ],
    ENERGY_FIGURES.every(has) && energyReport(cell),
    downloadButtons(cell),
  ];
}
