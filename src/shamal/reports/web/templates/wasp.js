// A cell's wind as WAsP's .tab and .lib files.

const MOST_TAB_BINS = 50;

/** WAsP's files are plain ASCII, and their title is one line. Shamal reads the origin back. */
const waspTitle = (text) => `${ENGLISH.title}: ${text} (origin: modelled)`.replace(/[^ -~]|[<>]/g, "");
const sectorRemark = (cell) => (hasEqualSectors(cell) ? ", equal regional speeds assumed in all sectors" : "");
const columns = (values, decimals) => values.map((v) => ` ${v.toFixed(decimals).padStart(9)}`).join("");

/** The histogram of a cell at the chosen height, from the Weibull distribution of each sector. */
function saveTab(cell) {
  const [sectors, height] = [sectorsOf(cell), DATA.heights[state.height]];
  const above = (speed) => sum(sectors.map((sector) => sector.share * exceedance(sector, speed)));
  // The narrowest bins that hold all but about one minute of a year.
  const width = [0.25, 0.5, 1].find((size) => above(size * MOST_TAB_BINS) < 2e-6) ?? 2;
  const bins = range(MOST_TAB_BINS).map((bin) => {
    const perMille = sectors.map(
      (sector) => 1000 * (exceedance(sector, bin * width) - exceedance(sector, (bin + 1) * width)),
    );
    return ((bin + 1) * width).toFixed(2).padStart(6) + columns(perMille, 4);
  });
  const shared = has("sector_weibull_scale") ? sectorRemark(cell) : ", one distribution in all sectors";
  const percents = sectors.map(({ share }) => 100 * share);
  const [lon, lat] = cell.centre;
  saveLines(`${fileStem(cell.centre)}_${height}m.tab`, [
    waspTitle(`wind of one cell${shared}`),
    `${lat.toFixed(5)} ${lon.toFixed(5)} ${height}`,
    `${sectors.length} 1.00 0.00`,
    " ".repeat(6) + columns(percents, 4),
    ...bins,
  ]);
}

/** Interpolate `valueAt(index)` linearly between rising nodes. Beyond them, the last value holds. */
function interpolated(nodes, x, valueAt) {
  const upper = clamp(nodes.filter((node) => node < x).length, 1, nodes.length - 1);
  const share = clamp((x - nodes[upper - 1]) / (nodes[upper] - nodes[upper - 1]), 0, 1);
  return valueAt(upper - 1) * (1 - share) + valueAt(upper) * share;
}

/** The mean speed and the shape of each sector over open ground, at a height that the atlas spans. */
function generalisedSectors(cell, height) {
  const { lower, upper, share } = heightsAround(height);
  const between = (name) => {
    const above = cell.values(name, upper);
    return cell.values(name, lower).map((value, i) => value * (above[i] / value) ** share);
  };
  const [[speed], shapes] = [between("generalised_wind_speed"), between("sector_weibull_shape")];
  return cell.values("generalised_sector_ratio").map((ratio, i) => ({ mean: speed * ratio, shape: shapes[i] }));
}

/** The generalised climate of a cell. calculators.py tabulates the drag law for it. */
async function saveLib(cell) {
  const table = await loadJson("lib");
  const [lon, lat] = cell.centre;
  const percents = sectorsOf(cell, DATA.mainHeight).map(({ share }) => 100 * share);
  const rowsAt = (ratios, level) => {
    const sectors = generalisedSectors(cell, table.sources[level]);
    const shapes = sectors.map(({ shape }) => shape * table.shapeRatios[level]);
    const scales = sectors.map(({ mean }, i) => {
      const atLatitude = (row) => interpolated(table.logSpeeds, Math.log(mean), (column) => ratios[row][column]);
      return (mean * interpolated(table.latitudes, lat, atLatitude)) / gamma(1 + 1 / shapes[i]);
    });
    return [columns(scales, 2), columns(shapes, 3)];
  };
  saveLines(`${fileStem(cell.centre)}.lib`, [
    `${waspTitle("generalised wind" + sectorRemark(cell))} <coordinates>${lon.toFixed(5)},${lat.toFixed(5)},0.0</coordinates>`,
    `${table.roughnesses.length} ${table.heights.length} ${percents.length}`,
    columns(table.roughnesses, 3),
    columns(table.heights, 1),
    ...table.ratios.flatMap((byHeight) => [columns(percents, 2), ...byHeight.flatMap(rowsAt)]),
  ]);
}
