// The Totals, Accuracy and About tabs.

/** A figure with its range in brackets takes two lines, so that the table stays narrow. */
function rangedCell(text) {
  const found = text.match(/^\p{Cf}?([\d.,]+%?) (\([\d.,%–]+\))\p{Cf}?$/u);
  return found ? [found[1], " ", html("small", {}, html("bdi", { dir: "ltr" }, found[2]))] : text;
}

function totalsTable([key, { title, note: explanation, headings, rows, has_total, points }]) {
  const body = rows.map(([name, ...texts], i) => {
    const cells = texts.map(rangedCell);
    if (points) cells[0] = html("button", { type: "button", onclick: () => goTo(points[i]) }, cells[0]);
    return row(has_total && !i ? "best" : "", [name, ...cells]);
  });
  return html("div", { id: `totals-${key}` }, heading(title), note(explanation), table(headings, body));
}

function totalsReport() {
  const { findings, tables } = texts().totals;
  const items = findings.map((finding) => html("li", {}, finding));
  return [html("h2", {}, say("Findings")), html("ul", {}, items), Object.entries(tables).map(totalsTable)];
}

function methodBars() {
  const worst = Math.max(...texts().methods.map((method) => method.error)) || 1;
  return texts().methods.map(({ key, name, error }) => [
    note(`${name}: ${number(error, 1)}%`),
    html("div", { class: `bar ${key}`, style: `width: ${(100 * error) / worst}%` }),
  ]);
}

function stationTable() {
  const rows = DATA.stations.map((station) => {
    const onclick = () => goTo(station.at, station);
    return row(station.in_band === false ? "outside" : "", [
      html("button", { type: "button", onclick }, html("bdi", {}, nameOf(station))),
      metres(station.height),
      number(station.observed, 2),
      number(station.predicted, 2),
      html("bdi", { dir: "ltr" }, station.error > 0 && "+", number(station.error, 1)),
    ]);
  });
  const speeds = [say("Measured, m/s"), say("Predicted, m/s")];
  return table([say("Station"), say("Height"), ...speeds, say("Error, %")], rows);
}

function validationReport() {
  const checked = DATA.stations.filter((station) => station.predicted);
  const unchecked = say("No station checks this atlas, so its uncertainty is an assumption.");
  return [
    html("h2", {}, say("Cross-validation")),
    texts().methods.length ? html("p", {}, texts().validation) : warning(unchecked),
    checked.length > 0 && [
      heading(say("Mean error in speed, by method")),
      methodBars(),
      heading(say("Predicted against measured")),
      scatterChart(checked),
      note(say("Lines span the 10 to 90% band. Orange marks a station outside it.")),
    ],
    DATA.stations.length > 0 && [heading(say("Results by station")), stationTable()],
  ];
}

function aboutReport() {
  const { limits, files, sources, edition } = texts();
  const links = files.map(([href, text]) =>
    html("li", {}, html("a", { href }, text), " ", html("bdi", { class: "note" }, href)),
  );
  return [
    html("h2", {}, say("Before you use this atlas")),
    limits.map((limit) => html("p", {}, limit)),
    files.length > 0 && [heading(say("Files")), html("ul", {}, links)],
    heading(say("Sources")),
    note(sources),
    note(say("The map is drawn with Leaflet.")),
    note(edition),
  ];
}
