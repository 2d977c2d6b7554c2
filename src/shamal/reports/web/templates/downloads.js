// The files that the reader can save. They are always in English, for other programs to read.

const ENGLISH = DATA.texts.en;

function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function saveLines(name, lines) {
  saveFile(name, lines.join("\r\n") + "\r\n");
}

/** A spreadsheet would run a text that starts like a formula, so such a text gets an apostrophe. */
function csvField(value) {
  if (typeof value !== "string") return Number.isFinite(value) ? value : "";
  const text = value.replace(/^[=+\-@\t\r]/, "'$&");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function saveCsv(name, rows) {
  const lines = rows.map((fields) => fields.map(csvField).join(","));
  saveLines(name, [`\ufeff${lines[0]}`, ...lines.slice(1)]);
}

function fileStem([lon, lat]) {
  const part = (value, sides) => `${+Math.abs(value).toFixed(5)}${sides[+(value < 0)]}`;
  return `wind_${part(lat, "NS")}_${part(lon, "EW")}`;
}

/** The fields that say which height, turbine, sector, month or season a row is about. */
function rowLabels(name, index, plane) {
  const { along, inner } = DATA.layers[name];
  const only = (applies, value) => (applies ? value : "");
  return [
    name,
    only(along === "height", DATA.heights[index]),
    only(along === "turbine", DATA.turbines[index]),
    only(inner === "sector", DATA.sectors[plane]),
    only(inner === "month", DATA.months[plane]),
    only(inner === "season", ENGLISH.periods.season?.[plane]),
  ];
}

const ROW_LABELS = ["layer", "height_m", "turbine", "sector_deg", "month", "season"];

/** Every value of a cell, one in each row. */
async function saveCellCsv(cell) {
  const rows = [["lat", "lon", ...ROW_LABELS, "value", "unit"]];
  const [lon, lat] = cell.centre.map((degrees) => +degrees.toFixed(6));
  for (const [name, { unit, classes }] of Object.entries(ENGLISH.layers)) {
    const { views, inner, firstPlane } = DATA.layers[name];
    for (const [index, { decimals }] of views.entries()) {
      const values = firstPlane === null ? await cell.speedsBy(inner, index) : cell.values(name, index);
      values.forEach((value, plane) => {
        const shown = classes[value] ?? +value.toFixed(decimals);
        rows.push([lat, lon, ...rowLabels(name, index, plane), shown, unit]);
      });
    }
  }
  saveCsv(`${fileStem(cell.centre)}.csv`, rows);
}

function saveAreaCsv(distributions) {
  const statistics = ["mean", "minimum", "percentile_10", "median", "percentile_90", "maximum"];
  const rows = distributions.map((found) => {
    const { name, index, period, decimals } = found.field;
    const { mean, minimum, median, maximum } = found;
    const values = [mean, minimum, found.exceededOn(0.9), median, found.exceededOn(0.1), maximum];
    return [
      ...rowLabels(name, index, period),
      ENGLISH.layers[name].unit,
      +found.area.toFixed(3),
      ...[...values, found.meanOfTop(TOP_SHARE)].map((value) => +value?.toFixed(decimals + 1)),
    ];
  });
  const header = [...ROW_LABELS, "unit", "area_km2", ...statistics, "mean_of_highest_10_percent"];
  saveCsv("area_statistics.csv", [header, ...rows]);
}

/** A ring inside an odd number of others is a hole. GeoJSON lists it after its outer ring. */
function saveOutline({ name, rings }) {
  const closed = rings.map((ring) => (`${ring[0]}` === `${ring.at(-1)}` ? ring : [...ring, ring[0]]));
  const holds = (outer, ring) =>
    outer !== ring && ring.filter((point) => encloses([outer], point)).length > ring.length / 2;
  const isHole = (ring) => closed.filter((outer) => holds(outer, ring)).length % 2 === 1;
  const holes = closed.filter(isHole);
  const coordinates = closed
    .filter((ring) => !holes.includes(ring))
    .map((outer) => [outer, ...holes.filter((hole) => holds(outer, hole))]);
  const properties = { name, note: "The boundaries are not official.", source: ENGLISH.sources };
  const feature = { type: "Feature", properties, geometry: { type: "MultiPolygon", coordinates } };
  saveFile("area.geojson", JSON.stringify({ type: "FeatureCollection", features: [feature] }));
}
