// The yield of a power curve in a cell. It follows shamal.annual_yield, and tests compare the two.

const MOST_POWER = 30_000;
const POWER_UNITS = { w: 0.001, kw: 1, mw: 1000 };

/** Split a line at semicolons, tabs or spaces, beside which a comma is a decimal sign. */
function splitFields(line) {
  const unquoted = line.replaceAll('"', "").replace(/[;\s]+$/, "");
  if (!/[;\s]/.test(unquoted) || /,\s/.test(unquoted)) return unquoted.split(/\s*,\s*/);
  return unquoted.split(/[;\s]+/);
}

/** Read rows of [speed, power in kW]. A header may name the unit of power. */
function parseCurve(text) {
  const lines = westernDigits(text).replaceAll("،", ",").split(/\r\n?|\n/);
  const rows = [];
  let factor = 1;
  lines.forEach((raw, i) => {
    const line = raw.trim();
    if (!line || line.startsWith("#")) return;
    const fields = splitFields(line).slice(0, 2);
    const values = fields.map((field) => Number(field.replace(",", ".") || NaN));
    if (!rows.length && Number.isNaN(values[0]) && /\p{L}/u.test(fields[0])) {
      if (/km\/h|kmh|knot|mph/i.test(line)) throw new PageError(say("Give the speeds in m/s."));
      factor = POWER_UNITS[line.match(/(?:\b|_)([km]?w)\b/i)?.[1].toLowerCase()] ?? factor;
    } else if (values.length === 2 && values.every(Number.isFinite) && !/,\d{3}$/.test(fields[1])) {
      rows.push([values[0], Math.max(values[1], 0) * factor]);
    } else {
      throw new PageError(
        say("Line {line} must hold a speed and a power, without thousands separators.", { line: i + 1 }),
      );
    }
  });
  return rows.sort((a, b) => a[0] - b[0]);
}

/** Check a curve, and cut it to the speeds at which the turbine runs, as load_turbine does. */
function checkedCurve(rows) {
  const [speeds, power] = [0, 1].map((column) => rows.map((fields) => fields[column]));
  const peak = Math.max(...power);
  const { highestSpeed } = DATA.yield;
  if (rows.length < 2 || !(peak > 0) || speeds[0] < 0 || speeds.at(-1) > highestSpeed) {
    throw new PageError(
      say("Give two lines or more, with speeds from 0 to {speed} m/s and some power above 0.", {
        speed: highestSpeed,
      }),
    );
  }
  const repeated = speeds.find((speed, i) => speed === speeds[i - 1]);
  if (repeated !== undefined) {
    throw new PageError(say("The speed {speed} m/s is listed twice.", { speed: repeated }));
  }
  const isDip = (value, i) =>
    value < Math.max(...power.slice(0, i)) / 4 && value < Math.max(...power.slice(i)) / 2;
  if (power.some(isDip)) {
    const speed = speeds[power.findIndex(isDip)];
    throw new PageError(say("The power drops at {speed} m/s and rises again. Correct this line.", { speed }));
  }
  if (peak > MOST_POWER) {
    throw new PageError(say("No turbine has so much power. Give the power in kW."));
  }
  // A table that falls to zero between two rows means a stop, not a ramp.
  const first = Math.max(power.findIndex((value) => value > 0) - 1, 0);
  const end = power.findLastIndex((value) => value > 0) + 1;
  return { speeds: speeds.slice(first, end), power: power.slice(first, end), peak };
}

/** The linear interpolation of a curve. Beyond its end, the last power holds. */
function powerAt({ speeds, power }, speed) {
  const upper = speeds.findIndex((listed) => listed > speed);
  if (upper <= 0) return upper ? power.at(-1) : 0;
  const share = (speed - speeds[upper - 1]) / (speeds[upper] - speeds[upper - 1]);
  return power[upper - 1] + share * (power[upper] - power[upper - 1]);
}

/** Air density changes the speed for pitch control, and the power for stall control (IEC 61400-12-1). */
function densityFactors(turbine, density) {
  const ratio = density / turbine.density;
  return turbine.control === "pitch" ? [Math.cbrt(ratio), 1] : [1, ratio];
}

/** The power of a turbine in narrow bins of speed, as { low, high, power }. */
function powerBins(turbine, density, count = 2000) {
  const [stretch, gain] = densityFactors(turbine, density);
  const first = Math.max(turbine.speeds[0], turbine.speeds[0] / stretch);
  const width = Math.max(turbine.speeds.at(-1) - first, 0) / count;
  return range(count).map((bin) => {
    const low = first + bin * width;
    const power = Math.min(powerAt(turbine, (low + width / 2) * stretch) * gain, turbine.peak);
    return { low, high: low + width, power };
  });
}

/** The mean power in kW over a Weibull distribution. */
function meanPower(bins, wind) {
  return sum(bins.map(({ low, high, power }) => power * (exceedance(wind, low) - exceedance(wind, high))));
}

/**
 * The two heights of the atlas that are nearest to a hub, and the hub's share of the way between
 * them in the logarithm of height. It is null if an atlas of one height lacks the hub's height.
 */
function heightsAround(hub) {
  const levels = DATA.heights.toSorted((a, b) => a - b);
  const indexOf = (height) => DATA.heights.indexOf(height);
  if (levels.includes(hub)) return { lower: indexOf(hub), upper: indexOf(hub), share: 0 };
  if (levels.length < 2) return null;
  const above = clamp(levels.filter((level) => level < hub).length, 1, levels.length - 1);
  const [lower, upper] = levels.slice(above - 1, above + 1);
  const share = Math.log(hub / lower) / Math.log(upper / lower);
  return { lower: indexOf(lower), upper: indexOf(upper), share };
}

/** The wind at a hub, by a power law through two heights. Beyond them, the shape holds. */
function windAtHub(cell, { lower, upper, share }) {
  const at = (name, exponent = share) =>
    cell.value(name, lower) * (cell.value(name, upper) / cell.value(name, lower)) ** exponent;
  return {
    scale: at("weibull_scale"),
    shape: at("weibull_shape", clamp(share, 0, 1)),
    density: at("air_density"),
    mean: at("wind_speed"),
    low: at("wind_speed_low"),
    high: at("wind_speed_high"),
  };
}
