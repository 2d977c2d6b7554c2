// The Totals, Accuracy and About tabs.

function totalsReport() {
  const { title, note: explanation, headings, rows } = texts().totals;
  const figures = (text) => {
    const [value, ...spread] = text.replace(/\p{Cf}/gu, "").split(" ");
    const range = html("small", {}, html("bdi", { dir: "ltr" }, spread.join(" ")));
    return [value, spread.length > 0 && [" ", range]];
  };
  const body = rows.map(([name, ...cells], i) => row(i ? "" : "best", [name, ...cells.map(figures)]));
  return [html("h2", {}, title), note(explanation), table(headings, body)];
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
