// The Leaflet map: the layer, the relief, the boundaries, the names and the chosen cell.

const INK = "#1f2933";
const MARK = "#c0272d";
const toLatLng = ([lon, lat]) => L.latLng(lat, lon);
const toPoint = ({ lat, lng }) => [+lng.toFixed(5), +lat.toFixed(5)];
const toLatLngs = (lines) => lines.map((line) => line.map(toLatLng));

/** Reverse `_lines` of places.py: steps in longitude and latitude, in units of 0.00001 degrees. */
function decodeLines(lines) {
  return lines.map((steps) => {
    let [x, y] = [0, 0];
    return range(steps.length / 2).map((i) => [
      (x += steps[2 * i]) / 1e5,
      (y += steps[2 * i + 1]) / 1e5,
    ]);
  });
}

const withRings = (units) => units.map((unit) => ({ ...unit, rings: decodeLines(unit.lines) }));
const loadDistricts = () => loadJson("districts", withRings);
const loadTowns = () => loadJson("towns");

/** The outline of the region, its parts, and what lies around it. */
function loadBase() {
  return loadJson("base", (base) => {
    for (const name of ["border", "sea", "land", "rivers"]) base[name] = decodeLines(base[name]);
    return { ...base, parts: withRings(base.parts) };
  });
}

class AtlasMap {
  constructor(base, onStation) {
    const [west, south, east, north] = base.bounds;
    this.base = base;
    this.bounds = L.latLngBounds([south, west], [north, east]);
    this.leaflet = L.map("map", {
      zoomControl: false,
      attributionControl: false,
      zoomSnap: 0.25,
      wheelPxPerZoomLevel: 90,
      fadeAnimation: false,
      maxBounds: this.bounds.pad(0.6),
    });
    const whole = this.leaflet.getBoundsZoom(this.bounds);
    const cellOf64Pixels = Math.ceil(Math.log2(90 / LON.step));
    this.leaflet.options.minZoom = Math.floor(whole) - 1;
    this.leaflet.options.maxZoom = Math.max(cellOf64Pixels, Math.ceil(whole) + 3);
    ["outside", "relief", "lines", "names"].forEach((name, order) => {
      const pane = this.leaflet.createPane(name);
      Object.assign(pane.style, { zIndex: 300 + order, pointerEvents: "none" });
    });
    this.renderers = {
      outside: L.svg({ pane: "outside", padding: 0.5 }),
      lines: L.svg({ pane: "lines", padding: 0.5 }),
    };
    this.names = L.layerGroup();
    this.choice = L.layerGroup();
    this.stations = L.layerGroup(DATA.stations.map((station) => stationMarker(station, onStation)));
    this.towns = base.towns;
  }

  /** Add the layers. The view must be set first, so that no other tiles are loaded. */
  start() {
    const { base, leaflet } = this;
    const frame = this.bounds.pad(4);
    const corners = ["NorthWest", "NorthEast", "SouthEast", "SouthWest"];
    const around = corners.map((corner) => toPoint(frame[`get${corner}`]()));
    const cover = (rings, fillColor) => {
      const style = { stroke: false, fillColor, fillOpacity: 1, interactive: false };
      L.polygon(toLatLngs(rings), { ...style, renderer: this.renderers.outside }).addTo(leaflet);
    };
    cover([around, ...base.border], "#f1efea");
    if (base.sea.length) cover(base.sea, "#d3e4ef");
    const parts = base.parts.flatMap((part) => part.rings);
    this.lines(base.land, "#b5b1a8", 0.8).addTo(leaflet);
    this.lines(base.rivers, "#4aa8e8", 1.2).addTo(leaflet);
    this.lines(parts, "#4a5662", 0.8).addTo(leaflet);
    this.lines(base.border, INK, 1.5).addTo(leaflet);
    this.cautions = L.layerGroup(
      DATA.cautions.map((caution) => new FieldLayer(cautionPainter(caution), { zIndex: 2 })),
    );
    this.relief = new FieldLayer(reliefPainter(), { pane: "relief" });
    this.names.addTo(leaflet);
    this.choice.addTo(leaflet);
    L.control.scale({ imperial: false }).addTo(leaflet);
    leaflet.on("moveend", () => whileBusy(this.addDetail()));
  }

  lines(lines, color, weight, style = {}) {
    const options = { color, weight, interactive: false, renderer: this.renderers.lines };
    return L.polyline(toLatLngs(lines), { ...options, ...style });
  }

  showAll() {
    this.leaflet.fitBounds(this.bounds, { padding: [6, 6], animate: false });
  }

  toggle(layer, shown) {
    if (shown) layer.addTo(this.leaflet);
    else layer.remove();
  }

  /** Draw a field. The previous one stays until the new one is ready. */
  showField(field) {
    const key = [field.name, field.index, field.period].join();
    if (key === this.fieldKey) return;
    const previous = this.fieldLayers ?? [];
    const layer = new FieldLayer(colourPainter(field), { zIndex: 1 });
    Object.assign(this, { fieldKey: key, fieldLayers: [...previous, layer] });
    layer.once("load", () => {
      for (const old of previous) old.remove();
      this.fieldLayers = this.fieldLayers.filter((kept) => !previous.includes(kept));
    });
    layer.addTo(this.leaflet);
  }

  /** Mark a cell with its outline, and with a ring that shows at any zoom. */
  showCell(cell) {
    this.choice.clearLayers();
    if (!cell) return;
    const corner = (shift) => toLatLng(centreOf(cell.indices.map((index) => index + shift)));
    const style = { color: MARK, weight: 1.5, fill: false, interactive: false };
    L.rectangle([corner(-0.5), corner(0.5)], style).addTo(this.choice);
    const icon = L.divIcon({ className: "chosen", iconSize: [18, 18] });
    L.marker(toLatLng(cell.centre), { icon, interactive: false, keyboard: false }).addTo(this.choice);
  }

  /** How many times the view is larger than that of the whole region, as a power of 2. */
  get depth() {
    const [low, high] = [this.bounds.getSouthWest(), this.bounds.getNorthEast()];
    const size = this.leaflet.project(high).subtract(this.leaflet.project(low));
    return Math.log2(Math.max(size.x, -size.y) / 700);
  }

  /** Districts and small towns appear, and are loaded, only when the reader zooms in. */
  async addDetail() {
    this.placeNames();
    if (this.depth > 1 && !this.districts) {
      const [districts, towns] = await Promise.all([loadDistricts(), loadTowns()]);
      const rings = districts.flatMap((district) => district.rings);
      this.districts ??= this.lines(rings, "#4a5662", 0.6, { dashArray: "3 3" });
      this.towns = towns;
      this.placeNames();
    }
    if (this.districts) this.toggle(this.districts, this.depth > 1);
  }

  /** Write the names that fit, in order of importance. */
  placeNames() {
    const { leaflet, base, depth } = this;
    const size = leaflet.getSize();
    const ruler = html("canvas", {}).getContext("2d");
    const taken = [];
    this.names.clearLayers();
    const write = (place, kind, text = nameOf(place)) => {
      const { x, y } = leaflet.latLngToContainerPoint(toLatLng(place.at));
      if (x < 0 || y < 0 || x > size.x || y > size.y) return false;
      ruler.font = "12px Atlas, system-ui";
      const width = ruler.measureText(text).width + 12;
      const left = kind === "town" ? x - 4 : x - width / 2;
      const box = L.bounds([left, y - 9], [left + width, y + 9]);
      if (left < 0 || box.max.x > size.x || taken.some((other) => other.overlaps(box))) return false;
      const label = html("span", {}, text);
      const icon = L.divIcon({ className: `name ${kind}`, html: label, iconSize: [0, 0] });
      const options = { icon, pane: "names", interactive: false, keyboard: false };
      L.marker(toLatLng(place.at), options).addTo(this.names);
      return taken.push(box);
    };
    let room = Math.min(14 * 2 ** depth, 45);
    for (const town of this.towns) {
      if (room > 0 && write(town, "town")) room--;
    }
    for (const country of base.countries) write(country, "country", nameOf(country).toUpperCase());
    if (depth > -0.5 && base.parts.length > 1) {
      for (const part of base.parts) write(part, "part", nameOf(part).toUpperCase());
    }
  }
}

function stationMarker(station, onClick) {
  const triangle = svg("svg", { viewBox: "0 0 14 14" }, svg("path", { d: "M7 2l5 9H2z" }));
  const icon = L.divIcon({ className: "station", html: triangle, iconSize: [14, 14] });
  const marker = L.marker(toLatLng(station.at), { icon, keyboard: false });
  marker.bindTooltip(() => html("bdi", {}, nameOf(station)), { direction: "top" });
  return marker.on("click", () => onClick(station));
}

function legend(field) {
  const { classes, notes } = texts().layers[field.name];
  const names = Object.values(classes);
  const colours = names.length ? field.colours.slice(1, -1) : field.colours;
  const labels = names.length ? names : field.ticks;
  const swatches = colours.map((colour, i) =>
    html("div", { style: `border-color: ${colour}` }, html("span", {}, labels[i])),
  );
  const cautions = DATA.cautions.map(({ pattern }, i) =>
    note(html("i", { class: `swatch ${pattern}` }), texts().cautions[i]),
  );
  return [
    html(
      "div",
      { class: "caption" },
      html("b", {}, `${field.title} (${unitOf(field.name)})`),
      byId("show-cautions").checked && cautions,
    ),
    html("div", { class: names.length ? "scale" : "scale limits" }, swatches),
    note(notes[field.index]),
  ];
}
