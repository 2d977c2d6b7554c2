// The loss to heat of a power curve in a cell. It follows shamal/energy/heat.py.

const HEAT = DATA.yield.heat;
const countsHeat = () => has("monthly_air_temperature") && !DATA.yield.listsHeat;

/** The share of the gross energy that derating takes in a year. */
async function heatLoss(cell, turbine, heights, wind) {
  const bins = powerBins(turbine, turbine.density, 200);
  const scale = wind.scale * densityFactors(turbine, wind.density)[0];
  const ratios = await monthlyRatios(cell, heights, wind.mean);
  const [start, stop] = turbine.derating;
  const allowed = (celsius) => turbine.peak * clamp((stop - celsius) / Math.max(stop - start, 1e-9), 0, 1);
  let [gross, lost] = [0, 0];
  cell.values("monthly_air_temperature").forEach((kelvin, month) => {
    const middle = kelvin + HEAT.offset - HEAT.lapseRate * turbine.hub;
    const limits = range(100).map((i) => allowed(middle + (HEAT.halfRange * (i - 49.5)) / 50));
    const excess = (power) => sum(limits.map((limit) => Math.max(power - limit, 0))) / limits.length;
    const monthly = { scale: scale * ratios[month], shape: wind.shape };
    gross += HEAT.days[month] * meanPower(bins, monthly);
    lost += HEAT.days[month] * meanPower(bins.map((bin) => ({ ...bin, power: excess(bin.power) })), monthly);
  });
  return gross ? lost / gross : 0;
}

/** Each month's mean speed at the hub over that of the year. */
async function monthlyRatios(cell, { lower, upper, share }, mean) {
  if (!has("monthly_wind_speed")) return HEAT.days.map(() => 1);
  const [below, above] = await Promise.all([lower, upper].map((height) => cell.speedsBy("month", height)));
  return below.map((speed, month) => (speed * (above[month] / speed) ** share) / mean);
}
