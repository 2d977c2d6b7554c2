// The report on one cell.

const TILES = [
  "power_density",
  "power_class",
  "air_density",
  "weibull_scale",
  "weibull_shape",
  "elevation",
  "roughness_length",
  "station_distance",
  "available_fraction",
];
const ENERGY = [
  "net_capacity_factor",
  "net_annual_energy",
  "net_annual_energy_p90",
  "levelised_cost",
];

const has = (name) => name in DATA.layers;
const figure = ({ name, text }, tag = "b") => html(tag, { "data-layer": name, dir: "ltr" }, text);
const heading = (text) => html("h3", {}, text);

/** Says so where a layer was thinned, and its value is that of another cell. */
async function borrowed(name, cell) {
  const held = await heldCell(groupOf(name), cell);
  if (held.join() === cell.join()) return null;
  return html(
    "span",
    { class: "note borrowed" },
    say("From the nearby cell at"),
    " ",
    degrees(centreOf(held)),
  );
}

function stationNote({ name, height, observed, predicted }) {
  const blanks = { name, height, observed: number(observed, 2), predicted: number(predicted, 2) };
  return html(
    "p",
    { id: "station", class: "hero" },
    "△ ",
    say("The station {name} measured {observed} m/s at {height} m.", blanks),
    " ",
    predicted && say("Without it, the atlas predicts {predicted} m/s.", blanks),
  );
}

async function windReport(choice, cell) {
  const [speeds, lows, highs] = await Promise.all(
    ["wind_speed", "wind_speed_low", "wind_speed_high"].map((name) =>
      readings(name, choice, cell, "height", DATA.heights.length),
    ),
  );
  const [speed, low, high] = [speeds, lows, highs].map((all) => all[choice.height]);
  const tiles = await Promise.all(TILES.filter(has).map((name) => reading(name, choice, cell)));
  const tile = (name) => tiles.find((own) => own.name === name).value;
  const masks = await Promise.all(DATA.doubts.map((own) => unpacked(own.mask, own.stride)));
  return [
    html(
      "div",
      { class: "hero" },
      note(
        atHeight(DATA.layers.wind_speed.title, DATA.heights[choice.height]),
        ("month" in choice || "season" in choice) && ` (${say("Whole year")})`,
      ),
      html("p", {}, figure(speed), " ", say("m/s")),
      html(
        "p",
        { id: "range" },
        say("Likely from {low} to {high} m/s (10 to 90% band)", { low: low.text, high: high.text }),
      ),
    ),
    DATA.doubts.map(
      (doubt, i) => masks[i].at(cell) === 1 && html("p", { class: "warning" }, doubt.text),
    ),
    html(
      "dl",
      {},
      tiles.map((own) =>
        html(
          "div",
          {},
          html("dt", {}, DATA.layers[own.name].title),
          html("dd", {}, figure(own), " ", DATA.layers[own.name].suffix),
        ),
      ),
    ),
    html(
      "div",
      { class: "pair" },
      html(
        "div",
        {},
        heading(say("Spread of speeds")),
        weibullChart(tile("weibull_scale"), tile("weibull_shape"), speed.value),
        note(say("Weibull curve: % of the time in each m/s")),
      ),
      has("sector_frequency") && (await roseReport(choice, cell)),
    ),
    has("monthly_wind_speed") && (await monthReport(choice, cell)),
    DATA.heights.length > 1 && [
      heading(withUnit(say("Mean wind speed by height"), say("m/s"))),
      heightChart(speeds, lows, highs, choice.height),
    ],
  ];
}

async function roseReport(choice, cell) {
  const shares = await readings("sector_frequency", choice, cell, "sector", DATA.sectors.length);
  const most = shares.reduce((a, b) => (b.value > a.value ? b : a));
  const blanks = { direction: +DATA.sectors[shares.indexOf(most)].toFixed(2), share: most.text };
  return html(
    "div",
    {},
    heading(say("Wind rose")),
    roseChart(shares),
    note(say("Most often from {direction}°: {share}% of the time", blanks)),
    await borrowed("sector_frequency", cell),
  );
}

async function monthReport(choice, cell) {
  const speeds = await readings(
    "monthly_wind_speed",
    choice,
    cell,
    "month",
    DATA.periods.month.length,
  );
  return [
    heading(withUnit(DATA.layers.monthly_wind_speed.title, say("m/s"))),
    monthChart(speeds, choice.month),
    await borrowed("monthly_wind_speed", cell),
  ];
}

async function energyReport(choice, cell) {
  const columns = await Promise.all(
    ENERGY.map((name) => readings(name, choice, cell, "turbine", DATA.turbines.length)),
  );
  const best = (await reading("best_turbine", choice, cell)).text;
  const titles = [say("Capacity factor"), say("Yearly energy"), "P90", say("Levelised cost")];
  const headings = ENERGY.map((name, i) => [titles[i], html("br", {}), DATA.layers[name].unit]);
  const rows = DATA.turbines.map((name, i) =>
    row(name === best ? "best" : "", [
      html("bdi", {}, name),
      ...columns.map((own) => figure(own[i], "span")),
    ]),
  );
  return html(
    "div",
    { id: "energy" },
    heading(say("Energy and cost")),
    table([say("Turbine"), ...headings], rows),
    note(
      say(
        "Each turbine at its own hub height. Bold marks the least cost. P90 is the energy exceeded with a probability of 90%.",
      ),
    ),
    note(DATA.energyNote),
    DATA.turbines.map((name, i) =>
      note(html("b", {}, html("bdi", {}, name)), html("br", {}), DATA.turbineNotes[i]),
    ),
  );
}

async function placeReport(choice, cell, station) {
  if (!cell) {
    return [
      station && stationNote(station),
      html(
        "p",
        { class: "warning" },
        say("The atlas has no data there. Choose a place in the coloured area."),
      ),
    ];
  }
  const { stride } = DATA.main;
  return [
    html("h2", {}, PLACES.parts.find((part) => encloses(part.lines, centreOf(cell)))?.name),
    html("p", { id: "cell", class: "note" }, say("The cell at"), " ", degrees(centreOf(cell))),
    stride > 1 &&
      note(
        say("This page holds one cell in {stride} along each side; atlas.nc has them all.", {
          stride,
        }),
      ),
    station && stationNote(station),
    await windReport(choice, cell),
    DATA.turbines.length > 0 && (await energyReport(choice, cell)),
  ];
}
