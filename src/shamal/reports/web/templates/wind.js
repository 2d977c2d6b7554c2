// The Weibull distribution, and the wind of a cell by sector.

/** The gamma function for positive numbers, by Stirling's series after a shift of 8. */
function gamma(x) {
  const z = x + 8;
  const series = 1 / (12 * z) - 1 / (360 * z ** 3) + 1 / (1260 * z ** 5);
  const shifted = Math.sqrt((2 * Math.PI) / z) * (z / Math.E) ** z * Math.exp(series);
  return range(8).reduce((value, i) => value / (x + i), shifted);
}

/** The share of the time with a speed above `speed`. */
const exceedance = ({ scale, shape }, speed) => Math.exp(-((speed / scale) ** shape));

/** The mean of the speed to a power. */
const moment = ({ scale, shape }, power) => scale ** power * gamma(1 + power / shape);

/**
 * The share of time and the Weibull distribution of each sector.
 * In an atlas without distributions by sector, each sector has that of all directions.
 */
function sectorsOf(cell, height = state.height) {
  const percents = cell.values("sector_frequency", height);
  const parameter = (name) => {
    if (has(`sector_${name}`)) return cell.values(`sector_${name}`, height);
    return percents.map(() => cell.value(name, height));
  };
  const [scales, shapes] = [parameter("weibull_scale"), parameter("weibull_shape")];
  return percents.map((percent, i) => ({
    share: percent / sum(percents),
    scale: scales[i],
    shape: shapes[i],
  }));
}

/** The percentage of the wind's power that comes from each sector. */
function powerShares(sectors) {
  const powers = sectors.map((sector) => sector.share * moment(sector, 3));
  return powers.map((power) => (100 * power) / sum(powers));
}

/** Whether the regional wind was assumed to be equally fast from all directions. */
function hasEqualSectors(cell) {
  return has("generalised_sector_ratio") && cell.values("generalised_sector_ratio").every((ratio) => ratio === 1);
}
