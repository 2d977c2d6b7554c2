// Small charts as SVG. Axes of numbers rise to the right in every language.

const chart = (id, title, [width, height], ...children) =>
  svg(
    "svg",
    { id, class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    children,
  );
const label = (x, y, text, kind = "") => svg("text", { x, y, class: kind }, text);
const line = (x1, y1, x2, y2, kind) => svg("line", { x1, y1, x2, y2, class: kind });
const tip = (text) => svg("title", {}, text);

/** The least of 1, 2, 5, 10, 20 and so on that is not below `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

/** An axis from 0 to a round number that is at least `most`, between two positions. */
function axisOf(most, start, end, steps = 5) {
  const step = roundStep(most / steps || 1);
  const length = Math.max(Math.ceil(most / step), 1) + 1;
  const ticks = Array.from({ length }, (_, i) => +(i * step).toPrecision(6));
  return {
    ticks,
    last: ticks.at(-1),
    at: (value) => start + ((end - start) * value) / ticks.at(-1),
  };
}

const columnsOf = (x, top, bottom) =>
  x.ticks.map((tick) => [
    line(x.at(tick), top, x.at(tick), bottom, "rule"),
    label(x.at(tick), bottom + 13, tick),
  ]);
const rowsOf = (y, left, right, base = 0) =>
  y.ticks.map((tick) => [
    line(left, y.at(tick), right, y.at(tick), "rule"),
    label(left - 14, y.at(tick) + 3.5, +(base + tick).toPrecision(6)),
  ]);

function weibullChart(scale, shape, mean) {
  const percent = (speed) =>
    100 * (shape / scale) * (speed / scale) ** (shape - 1) * Math.exp(-((speed / scale) ** shape));
  const x = axisOf(scale * 5.5 ** (1 / shape), 22, 180);
  const speeds = Array.from({ length: 80 }, (_, i) => ((i + 0.5) / 80) * x.last);
  const y = axisOf(Math.max(...speeds.map(percent)), 135, 8, 4);
  const points = speeds.map((speed) => `${x.at(speed)},${y.at(percent(speed))}`);
  return chart(
    "weibull",
    say("Speed distribution"),
    [188, 168],
    rowsOf(y, 22, 180),
    columnsOf(x, 135, 135),
    svg("polyline", { class: "curve", points: [`22,135`, ...points, `180,135`].join(" ") }),
    line(x.at(mean), 135, x.at(mean), y.at(percent(mean)), "dashed"),
    label(101, 163, say("m/s")),
  );
}

/** The length of a petal is its value. A petal points to where the wind comes from. */
function roseChart(id, title, values, unit) {
  const reach = axisOf(Math.max(...values), 0, 66, 3);
  const toward = (angle, radius) => [
    94 + radius * Math.sin(angle * RADIANS),
    84 - radius * Math.cos(angle * RADIANS),
  ];
  const half = Math.min(165 / values.length, 80);
  const petals = values.map((value, i) => {
    const [angle, r, text] = [DATA.sectors[i], reach.at(value), number(value, 1)];
    const d = `M94 84L${toward(angle - half, r)}A${r} ${r} 0 0 1 ${toward(angle + half, r)}z`;
    const title = tip(`${+angle.toFixed(2)}°: ${text} ${unit}`);
    return svg("path", { d, class: "mark", "data-value": text }, title);
  });
  const rings = reach.ticks
    .slice(1)
    .map((tick) => svg("circle", { cx: 94, cy: 84, r: reach.at(tick), class: "rule" }));
  const compass = [say("N"), say("E"), say("S"), say("W")].map((name, i) => {
    const [x, y] = toward(90 * i, i % 2 ? 80 : 75);
    return label(x, y + 3.5, name);
  });
  const outerRing = label(...toward(45, 82), `${reach.last} ${unit}`);
  return chart(id, title, [188, 168], rings, petals, compass, outerRing);
}

function monthChart(speeds, picked) {
  const y = axisOf(Math.max(...speeds), 108, 12, 8);
  const bars = speeds.map((speed, i) => {
    const [x, text] = [16 + 32.5 * i, number(speed, 2)];
    const box = { x: x - 13, y: y.at(speed), width: 26, height: 108 - y.at(speed), rx: 2 };
    const kind = i === picked ? "mark picked" : "mark";
    return [
      svg("rect", { ...box, class: kind, "data-value": text }, tip(texts().periods.month[i])),
      label(x, y.at(speed) - 4, text, "figure"),
      label(x, 122, DATA.months[i]),
    ];
  });
  return chart("months", titleOf("monthly_wind_speed"), [390, 126], bars);
}

function heightChart(speeds, lows, highs, picked) {
  const bottom = 22 * speeds.length + 4;
  const x = axisOf(Math.max(...highs), 48, 350, 10);
  const rows = speeds.map((speed, i) => {
    const [y, kind] = [bottom - 13 - 22 * i, i === picked ? "mark picked" : "mark"];
    return [
      label(20, y + 3.5, metres(DATA.heights[i])),
      line(x.at(lows[i]), y, x.at(highs[i]), y, "band"),
      svg("circle", { cx: x.at(speed), cy: y, r: 4.5, class: kind }),
      label(375, y + 3.5, number(speed, 2), "figure"),
    ];
  });
  const title = say("Mean wind speed by height");
  return chart("heights", title, [390, bottom + 17], columnsOf(x, 0, bottom), rows);
}

/** The mean speed of the windiest 1%, 2% and so on of an area. The axis does not start at 0. */
function areaChart(speed) {
  const means = range(100).map((i) => speed.meanOfTop((i + 1) / 100));
  const span = Math.max(means[0] - speed.mean, 0.5);
  const step = roundStep(span / 4);
  const base = Math.floor(speed.mean / step) * step;
  const [x, y] = [axisOf(100, 34, 380), axisOf(speed.mean + span - base, 112, 8)];
  const points = means.map((mean, i) => `${x.at(i + 1)},${y.at(mean - base)}`).join(" ");
  return chart(
    "area-curve",
    say("Mean speed of the windiest share of the area"),
    [390, 144],
    rowsOf(y, 34, 380, base),
    columnsOf(x, 112, 112),
    svg("polyline", { class: "curve open", points }),
    label(207, 140, say("Share of the area, %")),
  );
}

function powerCurveChart({ speeds, power }) {
  const [x, y] = [axisOf(speeds.at(-1), 42, 380, 7), axisOf(Math.max(...power), 92, 8, 4)];
  const points = speeds.map((speed, i) => `${x.at(speed)},${y.at(power[i])}`);
  const outline = [`${x.at(speeds[0])},92`, ...points, `${x.at(speeds.at(-1))},92`].join(" ");
  return chart(
    "power-curve",
    say("Power curve, kW"),
    [390, 124],
    rowsOf(y, 42, 380),
    columnsOf(x, 92, 92),
    svg("polyline", { class: "curve", points: outline }),
    label(211, 120, say("m/s")),
  );
}

function scatterChart(stations) {
  const most = Math.max(...stations.flatMap((station) => [station.observed, station.predicted, station.high]));
  const [x, y] = [axisOf(most, 42, 382, 7), axisOf(most, 260, 8, 7)];
  const bands = stations
    .filter((station) => station.high)
    .map((station) =>
      line(x.at(station.observed), y.at(station.low), x.at(station.observed), y.at(station.high), "band thin"),
    );
  const dots = stations.map((station) => {
    const kind = station.in_band === false ? "mark outside" : "mark";
    return svg(
      "circle",
      { cx: x.at(station.observed), cy: y.at(station.predicted), r: 4, class: kind },
      tip(nameOf(station)),
    );
  });
  return chart(
    "scatter",
    say("Predicted against measured"),
    [390, 295],
    rowsOf(y, 42, 382),
    columnsOf(x, 8, 260),
    line(42, 260, 382, 8, "dashed"),
    bands,
    dots,
    label(212, 290, say("Measured, m/s")),
    svg("text", { transform: "translate(11 134) rotate(-90)" }, say("Predicted, m/s")),
  );
}
