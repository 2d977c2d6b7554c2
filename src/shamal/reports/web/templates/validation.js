// The stations, and how well the atlas predicts each one without it.

function methodBars() {
  const worst = Math.max(...DATA.methods.map((method) => method.error)) || 1;
  return DATA.methods.map(({ key, name, error }) => [
    note(`${name}: ${error}%`),
    html("div", { class: `bar ${key}`, style: `width: ${(100 * error) / worst}%` }),
  ]);
}

/** `visit` is called with a station whose name was clicked. */
function validationReport(visit) {
  const checked = PLACES.stations.filter((station) => station.predicted);
  const rows = PLACES.stations.map((station) => {
    const name = html("button", { type: "button" }, html("bdi", {}, station.name));
    name.onclick = () => visit(station);
    const error = html(
      "bdi",
      { dir: "ltr" },
      station.error > 0 && "+",
      number(station.error ?? NaN, 1),
    );
    const speeds = [station.observed, station.predicted].map((speed) => number(speed, 2));
    return row(station.in_band === false ? "outside" : "", [
      name,
      metres(station.height),
      ...speeds,
      error,
    ]);
  });
  const headings = [
    say("Station"),
    say("Height"),
    say("Measured, m/s"),
    say("Predicted, m/s"),
    say("Error, %"),
  ];
  return html(
    "div",
    {},
    checked.length > 0 && [
      heading(say("Mean error in speed, by method")),
      methodBars(),
      heading(say("Predicted against measured")),
      scatterChart(checked),
      note(say("Lines span the 10 to 90% band. Orange marks a station outside it.")),
    ],
    rows.length > 0 && [heading(say("Station by station")), table(headings, rows)],
  );
}
