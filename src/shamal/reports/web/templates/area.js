// The Area tab: draw a polygon or choose a governorate, and read its statistics.

const AREA_LAYERS = [
  ...["wind_speed", "wind_speed_low", "wind_speed_high", "power_density"],
  ...["net_capacity_factor", "levelised_cost", "elevation", "available_fraction"],
];
const TOP_SHARE = 0.1;
const drawnArea = L.layerGroup();

/** The governorates, each followed by its districts. */
async function loadUnits() {
  const [{ parts }, districts] = await Promise.all([loadBase(), loadDistricts()]);
  return parts.flatMap((part, i) => [part, ...districts.filter(({ parent }) => parent === i)]);
}

/** The chosen area as { name, rings }, or null. */
async function chosenArea() {
  const unit = state.unit && (await loadUnits()).find(({ key }) => key === state.unit);
  if (unit) return { name: nameOf(unit), rings: unit.rings };
  if (state.drawing || state.corners.length < 3) return null;
  return { name: say("Drawn area"), rings: [state.corners] };
}

const startDrawing = () => update({ drawing: true, corners: [], unit: "", tab: "area" });
const clearArea = () => update({ drawing: false, corners: [], unit: "" });

function finishDrawing() {
  if (state.corners.length >= 3) update({ drawing: false, tab: "area" });
}

/** Edges are straight in degrees, as in GeoJSON, so they bend slightly on the map. */
function densified(corners, closed) {
  return corners.flatMap(([x0, y0], i) => {
    if (!closed && i === corners.length - 1) return [[x0, y0]];
    const [x1, y1] = corners[(i + 1) % corners.length];
    return range(16).map((step) => [x0 + ((x1 - x0) * step) / 16, y0 + ((y1 - y0) * step) / 16]);
  });
}

/** Draw the area on the map. The reader can drag its corners. */
function showArea(area) {
  drawnArea.clearLayers();
  const style = { color: MARK, weight: 2.5, fillOpacity: 0.06, interactive: false };
  if (state.unit && area) L.polygon(toLatLngs(area.rings), style).addTo(drawnArea);
  if (state.unit || !state.corners.length) return;
  const path = (corners) => densified(corners, !state.drawing).map(toLatLng);
  const outline = (state.drawing ? L.polyline : L.polygon)(path(state.corners), style);
  outline.addTo(drawnArea);
  state.corners.forEach((corner, i) => {
    const icon = L.divIcon({ className: "corner", iconSize: [22, 22] });
    const handle = L.marker(toLatLng(corner), { icon, draggable: true, keyboard: false });
    const moved = () => state.corners.with(i, toPoint(handle.getLatLng()));
    handle.on("drag", () => outline.setLatLngs(path(moved())));
    handle.on("dragend", () => update({ corners: moved() }));
    handle.on("click", finishDrawing).addTo(drawnArea);
  });
}

async function areaChooser() {
  const units = await loadUnits();
  const options = units.map((unit) =>
    html("option", { value: unit.key }, "parent" in unit && "\u2003", nameOf(unit)),
  );
  const first = html("option", { value: "" }, say("Or choose an area"));
  const select = html("select", { id: "unit", "aria-label": first.text }, first, options);
  select.value = state.unit;
  select.onchange = () => {
    const unit = units.find(({ key }) => key === select.value);
    if (unit) chooseUnit(unit);
    else clearArea();
  };
  return actions(button("draw", say("Draw an area"), startDrawing), select);
}

function chooseUnit(unit) {
  map.leaflet.fitBounds(toLatLngs(unit.rings).flat(), { padding: [20, 20], animate: false });
  return update({ unit: unit.key, corners: [], drawing: false, tab: "area" });
}

/** The main layers, and the one on the map if it holds numbers. */
function areaFields() {
  const fields = AREA_LAYERS.filter(has).map((name) => new Field(name));
  const shown = chosenField();
  const hasClasses = Object.keys(texts().layers[shown.name].classes).length > 0;
  return hasClasses || AREA_LAYERS.includes(shown.name) ? fields : [...fields, shown];
}

function statisticsTable(distributions) {
  const statistics = ["mean", "minimum", "median", "maximum"];
  const rows = distributions.map(({ field, ...found }) =>
    row("", [
      [field.title, " ", html("small", {}, unitOf(field.name))],
      ...statistics.map((key) => figure(`${field.name}-${key}`, field.format(found[key]), "span")),
    ]),
  );
  return table(["", say("Mean"), say("Lowest"), say("Median"), say("Highest")], rows);
}

async function areaReport(area, isWanted) {
  if (!area) {
    return note(say("Draw an area on the map, or choose one from the list, to see its statistics."));
  }
  const shown = DATA.cautions.map(({ name }) => new Field(name));
  const { border } = await loadBase();
  const found = await areaStatistics(area.rings, border, [...areaFields(), ...shown], isWanted);
  const of = Object.fromEntries(found.distributions.map((one) => [one.field.name, one]));
  const { wind_speed: speed, power_density: power, available_fraction: open } = of;
  const clear = button("clear", say("Clear"), clearArea);
  if (!speed.area) return [warning(say("The atlas has no data in this area.")), actions(clear)];

  const listed = found.distributions.filter(({ field }) => !shown.includes(field));
  const inTable = listed.filter(({ field }) => !/_(low|high)$/.test(field.name));
  const size = (km2) => number(km2, found.area < 100 ? 2 : 0);
  const top = (one) => one.field.format(one.meanOfTop(TOP_SHARE));
  const [low, high] = [of.wind_speed_low, of.wind_speed_high].map((one) => number(one.mean, 2));
  const cautions = shown.map(({ name }, i) => {
    const share = Math.round(100 * of[name].mean);
    const text = texts().cautions[i];
    return share > 0 && warning(say("On {share}% of this area: {text}", { share, text }));
  });
  const windiest = () => goTo(centreOf(speed.highestCell));
  return [
    html("h2", {}, area.name),
    speedHeadline(speed.field.title, number(speed.mean, 2), low, high),
    cautions,
    speed.area < 0.995 * found.area &&
      warning(say("Only {area} km² of this area have data.", { area: size(speed.area) })),
    figureGrid([
      ["area", say("Area inside the region"), size(found.area), say("km²")],
      open && ["open", titleOf(open.field.name), size((open.mean * open.area) / 100), say("km²")],
    ]),
    heading(say("The windiest 10% of the area")),
    figureGrid([
      ["top-speed", titleOf("wind_speed"), top(speed), unitOf("wind_speed")],
      ["top-power", titleOf("power_density"), top(power), unitOf("power_density")],
    ]),
    heading(withUnit(say("Mean speed of the windiest share of the area"), say("m/s"))),
    areaChart(speed),
    statisticsTable(inTable),
    note(say("Each cell counts by the area that it shares with the outline. Excluded land counts too.")),
    actions(
      button("windiest", say("Go to the windiest cell"), windiest),
      button("area-csv", say("Statistics as CSV"), () => saveAreaCsv(listed)),
      button("area-geojson", say("Outline as GeoJSON"), () => saveOutline(area)),
      clear,
    ),
  ];
}
