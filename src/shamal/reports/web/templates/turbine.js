// The Yield tab: the reader's power curve in the chosen cell.

const TURBINE_FIELDS = ["curve", "hub", "rated", "density", "loss", "control", "derate", "halt"];

/** A number from a field, or the error that names the field and its limits. */
function numberIn(id, low, high) {
  const text = westernDigits(byId(id).value).trim();
  const value = Number(text.replace(/,(?!\d{3}$)/, ".") || NaN);
  if (value >= low && value <= high) return value;
  const field = byId(id).labels[0].firstChild.textContent;
  const limits = { low: +low.toPrecision(4), high: +high.toPrecision(4) };
  throw new PageError(say("{field}: give a number from {low} to {high}.", { field, ...limits }));
}

function enteredTurbine() {
  const curve = checkedCurve(parseCurve(byId("curve").value));
  const { peak } = curve;
  return {
    ...curve,
    hub: numberIn("hub", 1, 500),
    rated: byId("rated").value.trim() ? numberIn("rated", peak / 1.5, peak / 0.7) : peak,
    density: numberIn("density", 0.5, 1.5),
    loss: numberIn("loss", 0, 99) / 100,
    control: byId("control").value,
    derating: enteredDerating(),
  };
}

/** The temperatures at which the power starts to fall and is zero, or null if both are empty. */
function enteredDerating() {
  if (!countsHeat() || !(byId("derate").value + byId("halt").value).trim()) return null;
  const start = numberIn("derate", 20, 70);
  return [start, numberIn("halt", start, 70)];
}

function yieldWarnings(turbine, heights) {
  const speed = turbine.speeds.at(-1);
  return [
    !turbine.derating &&
      !DATA.yield.listsHeat &&
      warning(say("These figures leave out the loss to heat, which can exceed 10% where summers are very hot.")),
    speed < 20 &&
      warning(say("The curve ends at {speed} m/s, so faster wind gives no power.", { speed })),
    (heights.share < 0 || heights.share > 1) &&
      warning(say("The hub is outside the heights of the atlas, so its wind is extrapolated.")),
  ];
}

async function yieldFigures(cell, turbine) {
  const heights = heightsAround(turbine.hub);
  if (!heights) {
    const height = DATA.heights[0];
    throw new PageError(say("This atlas has only one height. Set the hub height to {height} m.", { height }));
  }
  const wind = windAtHub(cell, heights);
  const bins = powerBins(turbine, wind.density);
  const gross = meanPower(bins, wind);
  const heat = turbine.derating ? await heatLoss(cell, turbine, heights, wind) : 0;
  const efficiency = (1 - turbine.loss) * (1 - heat);
  const decimals = clamp(Math.ceil(3 - Math.log10(turbine.rated)), 0, 3);
  const energy = (power) => number((power * DATA.yield.hours) / 1000, decimals);
  const factor = (power) => number((100 * power) / turbine.rated, 1);
  const [low, high] = [wind.low, wind.high].map((speed) =>
    energy(efficiency * meanPower(bins, { ...wind, scale: (wind.scale * speed) / wind.mean })),
  );
  return [
    await cellHeading(cell),
    html(
      "div",
      { class: "headline" },
      note(say("Annual energy production (AEP) after losses")),
      html("p", {}, figure("net-energy", energy(gross * efficiency)), " ", say("MWh")),
      html("p", { class: "range" }, say("From {low} to {high} MWh over the 10 to 90% band of the wind speed", { low, high })),
    ),
    cautionsAt(cell),
    yieldWarnings(turbine, heights),
    figureGrid([
      ["net-factor", say("Capacity factor after losses"), factor(gross * efficiency), "%"],
      ["gross-factor", say("Capacity factor before losses"), factor(gross), "%"],
      ["gross-energy", say("AEP before losses"), energy(gross), say("MWh")],
      turbine.derating && ["heat-loss", say("Loss to heat"), number(100 * heat, 1), "%"],
      ["hub-speed", say("Mean speed at the hub"), number(moment(wind, 1), 2), say("m/s")],
      ["hub-density", say("Air density at the hub"), number(wind.density, 3), unitOf("air_density")],
    ]),
    note(say("The figures are for one turbine. Add wake losses to the losses for a wind farm.")),
  ];
}

async function yieldReport(cell) {
  if (!byId("curve").value.trim()) {
    return html("p", {}, say("Enter a power curve, or choose a turbine, to see its yield at a place."));
  }
  try {
    const turbine = enteredTurbine();
    const figures = cell ? await yieldFigures(cell, turbine) : noCellReport();
    return [figures, heading(say("Power curve, kW")), powerCurveChart(turbine)];
  } catch (error) {
    if (error instanceof PageError) return warning(error.message);
    throw error;
  }
}

async function fillCatalog() {
  const chosen = byId("catalog").value;
  const options = (await loadJson("curves")).map(({ name }) => html("option", {}, name));
  show("catalog", html("option", { value: "" }, say("Your own curve")), options);
  byId("catalog").value = chosen;
}

async function chooseFromCatalog() {
  const turbine = (await loadJson("curves")).find(({ name }) => name === byId("catalog").value);
  if (!turbine) return;
  const lines = turbine.speeds.map((speed, i) => `${+speed.toFixed(3)} ${+turbine.power[i].toFixed(3)}`);
  byId("curve").value = lines.join("\n");
  for (const id of ["hub", "rated", "density", "control"]) {
    byId(id).value = turbine[id] ?? byId(id).value;
  }
  await update();
}

/** The rated power and the air density of a catalog turbine do not hold for another curve. */
function leaveCatalog() {
  if (!byId("catalog").value) return;
  const defaults = { catalog: "", rated: "", density: DATA.yield.density, control: "pitch" };
  for (const [id, value] of Object.entries(defaults)) byId(id).value = value;
}

async function openCurveFile() {
  const [file] = byId("curve-file").files;
  if (!file) return;
  byId("curve").value = await file.slice(0, 100_000).text();
  byId("curve-file").value = "";
  leaveCatalog();
  await update();
}

function listenToTurbineForm() {
  byId("hub").value = DATA.heights[DATA.mainHeight];
  byId("density").value = DATA.yield.density;
  byId("loss").value = +(100 * DATA.yield.loss).toFixed(3);
  [byId("derate").value, byId("halt").value] = HEAT.derating ?? ["", ""];
  for (const id of ["derate", "halt"]) byId(id).parentNode.hidden = !countsHeat();
  byId("curve").addEventListener("input", leaveCatalog);
  for (const id of TURBINE_FIELDS) byId(id).oninput = () => update();
  byId("curve-form").onsubmit = (event) => event.preventDefault();
  byId("catalog").onchange = () => whileBusy(chooseFromCatalog());
  byId("curve-open").onclick = () => byId("curve-file").click();
  byId("curve-file").onchange = () => whileBusy(openCurveFile());
}
