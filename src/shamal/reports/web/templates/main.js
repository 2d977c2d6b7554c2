// Connects the controls to the state, and shows the state.

let map;
let pendingTasks = 0;
let latestUpdate = 0;
let shownLanguage;

function showError(error) {
  show("failure", error instanceof PageError ? error.message : `${error}`);
  byId("failure").hidden = false;
  if (!(error instanceof PageError)) console.error(error);
}

/** Mark the page as busy until a task ends, and show the task's error if it fails. */
async function whileBusy(task) {
  document.body.setAttribute("aria-busy", ++pendingTasks > 0);
  try {
    await task;
  } catch (error) {
    showError(error);
  }
  document.body.setAttribute("aria-busy", --pendingTasks > 0);
}

function fillControls() {
  const option = (value, text) => html("option", { value }, text);
  const group = (label, options) => html("optgroup", { label }, options);
  const { groups, periods } = texts();
  const titles = { season: say("Seasons"), month: say("Months") };
  const layerOptions = groups.map(([title, names]) =>
    group(title, names.map((name) => option(name, titleOf(name)))),
  );
  const periodOptions = Object.entries(periods).map(([dim, names]) =>
    group(titles[dim], names.map((name, i) => option(`${dim}-${i + 1}`, name))),
  );
  show("layer", layerOptions);
  show("period", option("year", say("Whole year")), periodOptions);
  show("height", DATA.heights.map((height) => option(height, metres(height))));
  show("turbine", DATA.turbines.map((name) => option(name, name)));
}

/** Write all fixed text in the chosen language. */
function translatePage() {
  const { title, basis, direction } = texts();
  Object.assign(document.documentElement, { lang: state.language, dir: direction });
  document.title = byId("title").textContent = title;
  byId("basis").textContent = basis;
  for (const node of document.querySelectorAll("[data-say]")) node.textContent = say(node.dataset.say);
  for (const node of document.querySelectorAll("[data-label]")) {
    node.setAttribute("aria-label", say(node.dataset.label));
    if (node.tagName === "BUTTON") node.title = say(node.dataset.label);
  }
  byId("query").placeholder = say(byId("query").dataset.label);
  const others = Object.entries(DATA.texts).filter(([language]) => language !== state.language);
  const choice = ([language, { name }]) =>
    html("button", { type: "button", lang: language, onclick: () => update({ language }) }, name);
  show("languages", others.map(choice));
  fillControls();
  if (texts().totals) show("totals", totalsReport());
  show("validation", validationReport());
  show("about", aboutReport());
  shownLanguage = state.language;
}

function showControls() {
  byId("layer").value = state.layer;
  byId("period").value = state.period;
  byId("height").selectedIndex = state.height;
  byId("turbine").selectedIndex = state.turbine;
  const visible = {
    period: state.layer === "wind_speed" && byId("period").length > 1,
    turbine: DATA.layers[state.layer].along === "turbine",
    "show-stations": DATA.stations.length > 0,
    "show-cautions": DATA.cautions.length > 0,
  };
  for (const [id, shown] of Object.entries(visible)) byId(id).parentNode.hidden = !shown;
  byId("tab-totals").hidden = !TABS.includes("totals");
  for (const tab of TABS) {
    byId(`tab-${tab}`).setAttribute("aria-selected", tab === state.tab);
    byId(tab).hidden = tab !== state.tab;
  }
  byId("drawing").hidden = !state.drawing;
  byId("finish").disabled = state.corners.length < 3;
  map.leaflet.doubleClickZoom[state.drawing ? "disable" : "enable"]();
}

async function readout(field, cell) {
  const isPeriod = DATA.layers[field.name].inner;
  const value = isPeriod ? await field.at(cell.indices) : cell.value(field.name);
  return [figure("readout", field.format(value)), " ", suffixOf(field.name), note(field.title)];
}

/** For each tab that loads data, the element that it fills and its content. */
async function tabContent(cell, area, isLatest) {
  if (state.tab === "place") return ["place", await placeReport(cell)];
  if (state.tab === "area") return ["area", await areaChooser(), await areaReport(area, isLatest)];
  if (state.tab !== "yield") return null;
  await fillCatalog();
  return ["yield-report", await yieldReport(cell)];
}

async function showState(isLatest) {
  const isNewLanguage = shownLanguage !== state.language;
  if (isNewLanguage) translatePage();
  showControls();
  byId("failure").hidden = true;
  const field = chosenField();
  map.showField(field);
  for (const name of SWITCHES) map.toggle(map[name], byId(`show-${name}`).checked);
  show("legend", legend(field));
  if (isNewLanguage) map.placeNames();
  writeAddress();

  const { point } = state;
  const cell = point && (await cellNear(point, encloses(map.base.border, point)));
  const area = await chosenArea();
  if (!isLatest()) return;
  map.showCell(cell);
  showArea(area);
  const value = cell && (await readout(field, cell));
  if (!isLatest()) return;
  show("readout", value);
  byId("readout").hidden = !cell || state.drawing;
  const content = await tabContent(cell, area, isLatest);
  if (content && isLatest()) show(...content);
}

/** Change the state and show it. After a failure, no figures of an earlier state remain. */
function update(changes = {}) {
  Object.assign(state, changes);
  const ticket = ++latestUpdate;
  const isLatest = () => ticket === latestUpdate;
  const showing = showState(isLatest).catch((error) => {
    if (!isLatest()) return;
    for (const id of ["place", "area", "yield-report"]) show(id);
    byId("readout").hidden = true;
    map.showCell(null);
    throw error;
  });
  return whileBusy(showing);
}

function choosePoint(point, station = null) {
  if (state.drawing) return update({ corners: [...state.corners, point] });
  return update({ point, station, tab: state.tab === "yield" ? "yield" : "place" });
}

/** Move the map to a point, close enough to see its surroundings, and choose it. */
function goTo(point, station = null) {
  const { leaflet, bounds } = map;
  if (bounds.pad(0.5).contains(toLatLng(point))) {
    const zoom = Math.max(leaflet.getZoom(), leaflet.getBoundsZoom(bounds) + 2);
    leaflet.setView(toLatLng(point), zoom, { animate: false });
  }
  state.drawing = false;
  return choosePoint(point, station);
}

function listen() {
  const { leaflet } = map;
  for (const id of ["layer", "period"]) byId(id).onchange = () => update({ [id]: byId(id).value });
  for (const id of ["height", "turbine"]) {
    byId(id).onchange = () => update({ [id]: byId(id).selectedIndex });
  }
  for (const name of SWITCHES) byId(`show-${name}`).onchange = () => update();
  for (const tab of TABS) byId(`tab-${tab}`).onclick = () => update({ tab });
  const clicks = {
    "zoom-in": () => leaflet.zoomIn(),
    "zoom-out": () => leaflet.zoomOut(),
    "zoom-all": () => map.showAll(),
    "draw-tool": startDrawing,
    finish: finishDrawing,
    cancel: clearArea,
    share: () => whileBusy(share()),
  };
  for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
  leaflet.on("click", ({ latlng }) => choosePoint(toPoint(latlng)));
  leaflet.on("moveend", writeAddress);
  leaflet.on("keydown", ({ originalEvent: { key } }) => {
    if (key === "Enter") choosePoint(toPoint(leaflet.getCenter()));
    if (key === "Escape" && state.drawing) clearArea();
  });
  new ResizeObserver(() => leaflet.invalidateSize()).observe(byId("map"));
  addEventListener("hashchange", () => update(readAddress()));
  listenToSearch();
}

async function start() {
  document.querySelector("noscript").remove();
  translatePage();
  if (!window.DecompressionStream || !Array.prototype.toSorted) {
    throw new PageError(say("This browser is too old for the map. Use a browser from 2023 or later."));
  }
  map = new AtlasMap(await loadBase(), (station) => choosePoint(station.at, station));
  listenToTurbineForm();
  const choices = readAddress();
  map.start();
  listen();
  const firstMap = update(choices);
  await Promise.all([firstMap, map.addDetail()]);
}

whileBusy(start().finally(() => byId("loading").remove()));
// Without its typeface, the page is still complete in the system's own.
whileBusy(parsed.then(loadFonts).catch(() => {}));
