// The controls, and what they show. The address keeps the choices, so a view can be bookmarked.

const CONTROLS = ["layer", "height", "period", "turbine"];
const PERIOD_LAYERS = { month: "monthly_wind_speed", season: "seasonal_wind_speed" };
const map = new AtlasMap(byId("map"));
let place = { point: null, station: null };
let updates = 0;

/** The layer to draw, its title, and the index chosen along each dimension. */
function chosen() {
  const layer = byId("layer").value;
  const { along, title } = DATA.layers[layer];
  const choice = { height: byId("height").selectedIndex, turbine: byId("turbine").selectedIndex };
  const parts = [along === "height" ? atHeight(title, DATA.heights[choice.height]) : title];
  const [dim, count] = layer === "wind_speed" ? byId("period").value.split("-") : [];
  if (count) parts.push(DATA.periods[dim][(choice[dim] = count - 1)]);
  if (along === "turbine") parts.push(`\u2068${DATA.turbines[choice.turbine]}\u2069`);
  return { name: PERIOD_LAYERS[dim] ?? layer, title: parts.join(say(", ")), choice };
}

function legend(name, title, { colours, ticks, classes, note: meaning }) {
  const [swatches, texts] = classes.length ? [colours.slice(1, -1), classes] : [colours, ticks];
  return [
    html(
      "div",
      { class: "caption" },
      html("b", {}, `${title} (${DATA.layers[name].unit})`),
      map.stations.length > 0 && note("△ ", say("Station")),
      DATA.doubts.map((doubt) => note(html("i", { class: `swatch ${doubt.layer}` }), doubt.text)),
    ),
    html(
      "div",
      { class: classes.length ? "scale" : "scale limits" },
      swatches.map((colour, i) =>
        html("div", { style: `color: ${colour}` }, html("span", {}, texts[i])),
      ),
    ),
    note(meaning),
  ];
}

async function readout(name, choice, cell) {
  const own = await reading(name, choice, cell);
  const where =
    (await borrowed(name, cell)) ?? html("span", { class: "note" }, degrees(centreOf(cell)));
  return [figure(own), " ", DATA.layers[name].suffix, where];
}

async function update() {
  const turn = ++updates;
  document.body.ariaBusy = true;
  const { name, title, choice } = chosen();
  const { point, station } = place;
  const cell = await cellNear(point, inRegion(point));
  const [grid, doubts, report, value] = await Promise.all([
    gridOf(name, choice),
    Promise.all(
      DATA.doubts.map(async (own) => ({ ...own, mask: await unpacked(own.mask, own.stride) })),
    ),
    placeReport(choice, cell, station),
    cell && readout(name, choice, cell),
  ]);
  if (turn !== updates) return;

  const view = viewOf(name, choice);
  const stations = byId("stations").checked ? PLACES.stations : [];
  Object.assign(map, { layer: { grid, view, doubts }, cell, stations }).redraw();
  show("legend", legend(name, title, view));
  show("report", report);
  show("readout", value);
  byId("readout").hidden = !cell;
  const ofTurbine = DATA.layers[name].along === "turbine";
  byId("turbine").parentNode.hidden = !ofTurbine;
  byId("period").parentNode.hidden =
    byId("layer").value !== "wind_speed" || byId("period").length < 2;
  const address = new URLSearchParams(CONTROLS.map((id) => [id, byId(id).value]));
  address.set(
    "at",
    point
      .toReversed()
      .map((own) => +own.toFixed(6))
      .join("_"),
  );
  history.replaceState(null, "", `#${address}`);
  document.body.ariaBusy = false;
}

function openTab(name) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    tab.ariaSelected = tab.id === `tab-${name}`;
    byId(tab.getAttribute("aria-controls")).hidden = tab.id !== `tab-${name}`;
  }
}

function goTo(point, station = null) {
  place = { point, station };
  byId("query").setCustomValidity("");
  openTab("place");
  if (!map.shows(point)) map.move(map.zoom, project(point));
  return update();
}

function pick(pixel) {
  const away = (station) => Math.hypot(...map.toPixel(station.at).map((own, i) => own - pixel[i]));
  const [station] = map.stations.filter((own) => away(own) < 9).sort((a, b) => away(a) - away(b));
  goTo(map.toPoint(pixel), station);
}

function step(rows, columns) {
  const [row, column] = map.cell ?? cellAt(place.point);
  goTo(centreOf([row + rows * DATA.main.stride, column + columns * DATA.main.stride]));
}

function search(event) {
  event.preventDefault();
  const query = byId("query");
  const point = parsePoint(query.value);
  if (point) return goTo(point);
  const found = placeNamed(query.value);
  if (found) {
    query.value = found.name; // The match may be loose, so the reader must see what was found.
    return goTo(found.at, PLACES.stations.includes(found) ? found : null);
  }
  query.setCustomValidity(say("Give a town's name, or degrees such as 33.3, 44.4"));
  query.reportValidity();
}

function followAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  for (const id of CONTROLS) {
    const option = [...byId(id).options].find((own) => own.value === address.get(id));
    if (option) option.selected = true;
  }
  return goTo(parsePoint(address.get("at") ?? "") ?? NAMED[0].at);
}

async function start() {
  for (const id of [...CONTROLS, "stations"]) byId(id).onchange = update;
  for (const tab of document.querySelectorAll("[role=tab]")) {
    tab.onclick = () => openTab(tab.getAttribute("aria-controls"));
  }
  byId("search").onsubmit = search;
  byId("query").oninput = () => byId("query").setCustomValidity("");
  byId("stations").parentNode.hidden = !PLACES.stations.length;
  show(
    "names",
    [...new Set(NAMED.map((own) => own.name))].map((value) => html("option", { value })),
  );
  byId("validation").append(validationReport((station) => goTo(station.at, station)));
  listen(map, pick, step);
  addEventListener("hashchange", followAddress);
  await document.fonts.load("12px Atlas");
  await followAddress();
  byId("failure").hidden = true;
}

start();
