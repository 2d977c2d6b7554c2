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

/** An axis from 0 to a round number that is at least `most`, between two positions. */
function axisOf(most, start, end, steps = 5) {
  const step = roundStep(most / steps);
  const length = Math.ceil(most / step) + 1;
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
const rowsOf = (y, left, right) =>
  y.ticks.map((tick) => [
    line(left, y.at(tick), right, y.at(tick), "rule"),
    label(left - 11, y.at(tick) + 3.5, tick),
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
    say("Spread of speeds"),
    [188, 168],
    rowsOf(y, 22, 180),
    columnsOf(x, 135, 135),
    svg("polyline", { class: "curve", points: [`22,135`, ...points, `180,135`].join(" ") }),
    line(x.at(mean), 135, x.at(mean), y.at(percent(mean)), "dashed"),
    label(101, 163, say("m/s")),
  );
}

function roseChart(shares) {
  const reach = axisOf(Math.max(...shares.map((share) => share.value)), 0, 68, 3);
  const toward = (angle, radius) => [
    94 + radius * Math.sin(angle * RADIANS),
    84 - radius * Math.cos(angle * RADIANS),
  ];
  const half = Math.min(165 / shares.length, 80);
  const petals = shares.map(({ value, text }, i) => {
    const [angle, r] = [DATA.sectors[i], reach.at(value)];
    const d = `M94 84L${toward(angle - half, r)}A${r} ${r} 0 0 1 ${toward(angle + half, r)}z`;
    return svg(
      "path",
      { d, class: "mark", "data-value": text },
      tip(`${+angle.toFixed(2)}°: ${text}%`),
    );
  });
  const rings = reach.ticks
    .slice(1)
    .map((tick) => svg("circle", { cx: 94, cy: 84, r: reach.at(tick), class: "rule" }));
  const compass = [say("N"), say("E"), say("S"), say("W")].map((name, i) => {
    const [x, y] = toward(90 * i, 77);
    return label(x, y + 3.5, name);
  });
  return chart(
    "rose",
    say("Wind rose"),
    [188, 168],
    rings,
    petals,
    compass,
    label(...toward(45, 80), `${reach.last}%`),
  );
}

function monthChart(speeds, picked) {
  const y = axisOf(Math.max(...speeds.map((speed) => speed.value)), 108, 12, 8);
  const bars = speeds.map(({ value, text }, i) => {
    const x = 16 + 32.5 * i;
    const box = { x: x - 13, y: y.at(value), width: 26, height: 108 - y.at(value), rx: 2 };
    return [
      svg(
        "rect",
        { ...box, class: i === picked ? "mark picked" : "mark", "data-value": text },
        tip(DATA.periods.month[i]),
      ),
      label(x, y.at(value) - 4, text, "figure"),
      label(x, 122, i + 1),
    ];
  });
  return chart("months", say("Mean wind speed by month"), [390, 126], bars);
}

function heightChart(speeds, lows, highs, picked) {
  const bottom = 22 * speeds.length + 4;
  const x = axisOf(Math.max(...highs.map((high) => high.value)), 48, 350, 10);
  const rows = speeds.map(({ value, text }, i) => {
    const y = bottom - 13 - 22 * i;
    return [
      label(20, y + 3.5, metres(DATA.heights[i])),
      line(x.at(lows[i].value), y, x.at(highs[i].value), y, "band"),
      svg("circle", {
        cx: x.at(value),
        cy: y,
        r: 4.5,
        class: i === picked ? "mark picked" : "mark",
      }),
      label(375, y + 3.5, text, "figure"),
    ];
  });
  return chart(
    "heights",
    say("Mean wind speed by height"),
    [390, bottom + 17],
    columnsOf(x, 0, bottom),
    rows,
  );
}

function scatterChart(stations) {
  const most = Math.max(...stations.flatMap((own) => [own.observed, own.predicted, own.high]));
  const [x, y] = [axisOf(most, 42, 382, 7), axisOf(most, 260, 8, 7)];
  const bands = stations
    .filter((own) => own.high)
    .map((own) =>
      line(x.at(own.observed), y.at(own.low), x.at(own.observed), y.at(own.high), "band thin"),
    );
  const dots = stations.map((own) => {
    const kind = own.in_band === false ? "mark outside" : "mark";
    return svg(
      "circle",
      { cx: x.at(own.observed), cy: y.at(own.predicted), r: 4, class: kind },
      tip(own.name),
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
