// The address of the page holds the view, so that it can be bookmarked and shared.

const SWITCHES = ["relief", "stations", "cautions"];
const TABS = ["place", "area", "yield", "totals", "validation", "about"].filter(
  (tab) => tab !== "totals" || DATA.texts.en.totals,
);
const pointText = ([lon, lat]) => `${+lat.toFixed(5)}_${+lon.toFixed(5)}`;

function writeAddress() {
  const centre = pointText(toPoint(map.leaflet.getCenter()));
  const entries = {
    lang: state.language,
    layer: state.layer,
    height: DATA.heights[state.height],
    period: state.period,
    turbine: DATA.turbines[state.turbine],
    view: `${centre}_${map.leaflet.getZoom()}`,
    at: state.point && pointText(state.point),
    area: state.unit || (!state.drawing && state.corners.map(pointText).join("*")),
    hide: SWITCHES.filter((name) => !byId(`show-${name}`).checked).join("_"),
    tab: state.tab,
  };
  if (byId("curve").value.trim()) {
    for (const id of TURBINE_FIELDS) entries[id] = byId(id).value;
  }
  const address = new URLSearchParams(Object.entries(entries).filter(([, value]) => value));
  history.replaceState(null, "", `#${address}`);
}

/** Set the view and return the choices of the address. Values that are not valid are ignored. */
function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const text = (key) => address.get(key) ?? "";
  const among = (key, allowed, otherwise) => (allowed.includes(text(key)) ? text(key) : otherwise);
  const indexIn = (key, allowed, otherwise) => {
    const index = allowed.map(String).indexOf(text(key));
    return index < 0 ? otherwise : index;
  };
  for (const name of SWITCHES) byId(`show-${name}`).checked = !text("hide").includes(name);
  if (address.has("curve")) {
    byId("catalog").value = "";
    for (const id of TURBINE_FIELDS) byId(id).value = text(id);
    byId("control").value ||= "pitch";
  }
  const [lat, lon, zoom] = text("view").split("_");
  const centre = parsePoint(`${lat}_${lon}`);
  if (centre && zoom > 0) map.leaflet.setView(toLatLng(centre), +zoom, { animate: false });
  else map.showAll();

  const corners = text("area").split("*").map(parsePoint);
  const isPolygon = corners.length >= 3 && corners.every(Boolean);
  const layers = DATA.texts.en.groups.flatMap(([, names]) => names);
  const periods = Object.entries(DATA.texts.en.periods).flatMap(([dim, names]) =>
    names.map((_, i) => `${dim}-${i + 1}`),
  );
  return {
    language: among("lang", Object.keys(DATA.texts), DATA.language),
    layer: among("layer", layers, "wind_speed"),
    height: indexIn("height", DATA.heights, DATA.mainHeight),
    period: among("period", periods, "year"),
    turbine: indexIn("turbine", DATA.turbines, 0),
    tab: among("tab", TABS, "place"),
    point: parsePoint(text("at")),
    station: null,
    corners: isPolygon ? corners : [],
    unit: /^(part|district)-\d+$/.test(text("area")) ? text("area") : "",
    drawing: false,
  };
}

async function share() {
  writeAddress();
  byId("link").value = location.href;
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  const sentences = [copied ? say("The link to this view is copied.") : say("Copy the link to this view.")];
  if (location.protocol === "file:") {
    sentences.push(say("This page is on your disk, so the link works only where the same files are in the same folder."));
  }
  show("share-note", sentences.join(" "));
  byId("sharing").showModal();
  byId("link").select();
}
