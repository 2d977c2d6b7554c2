// Finds a place from degrees, or from a name in any language or spelling.

const MOST_SUGGESTIONS = 8;
const ANGLE = String.raw`(-?[\d.]+)(?:°\s*(?:([\d.]+)['′]\s*(?:([\d.]+)["″])?)?)?`;
const POINT = new RegExp(String.raw`^${ANGLE}\s*([NS]?)[\s,،;_]+${ANGLE}\s*([EW]?)$`, "i");

/** Read latitude and then longitude, as 31.2 or as 31°12'N, in Western or Arabic digits. */
function parsePoint(text) {
  const found = westernDigits(text).trim().match(POINT);
  if (!found) return null;
  const [lat, lon] = [1, 5].map((first) => {
    const [degrees, minutes = 0, seconds = 0, side] = found.slice(first);
    const size = Math.abs(degrees) + minutes / 60 + seconds / 3600;
    return /[-SW]/i.test(degrees + side) ? -size : size;
  });
  return Math.abs(lat) < 85 && Math.abs(lon) <= 360 ? [lon, lat] : null;
}

/** A name without case, accents, articles and spaces, and with one form of each Arabic letter. */
function folded(name) {
  return name
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\p{M}\p{Cf}ـ'‘’`ʻʼʿ]/gu, "")
    .replace(/(^|[\s-])((a[dlnrstz]|a[dst]h|el)[\s-]|ال)/g, "")
    .replace(/[\s.-]/g, "")
    .replace(/[ةە]/g, "ه")
    .replace(/[ىی]/g, "ي")
    .replaceAll("ک", "ك");
}

/** One form for the usual Latin spellings of a name: Diwaniyah, Diwaniyya and Diwania agree. */
function transliterated(name) {
  return name
    .replace(/[dt]h/g, "d")
    .replace(/ou|[ow]/g, "u")
    .replace(/[ey]h?$/, (ending) => (ending === "eh" ? "a" : "i"))
    .replace(/[ey]/g, "i")
    .replace(/(.)\1+/g, "$1")
    .replace(/ah$/, "a")
    .replace(/ia$/, "i");
}

/** The number of letters to add, remove or replace (Levenshtein's distance). */
function editDistance(first, second) {
  let previous = range(second.length + 1);
  for (let i = 0; i < first.length; i++) {
    const current = [i + 1];
    for (let j = 0; j < second.length; j++) {
      const replaced = previous[j] + (first[i] !== second[j]);
      current.push(Math.min(replaced, previous[j + 1] + 1, current[j] + 1));
    }
    previous = current;
  }
  return previous.at(-1);
}

let searchIndex;

/** Towns go before the districts and governorates of the same name. Large towns go first. */
async function loadSearchIndex() {
  const [towns, districts, { parts }] = await Promise.all([loadTowns(), loadDistricts(), loadBase()]);
  const kinds = { town: towns, part: parts, district: districts, station: DATA.stations };
  searchIndex ??= Object.entries(kinds).flatMap(([kind, places]) =>
    places.map((place) => {
      const main = Object.values(place.names).map(folded);
      const all = [...new Set([...main, ...(place.spellings ?? []).map(folded)])];
      const parent = parts[place.parent];
      return { kind, place, parent, main, all, loose: all.map(transliterated) };
    }),
  );
  return searchIndex;
}

/** The places that fit a name, best first. Only a match of the whole name is `certain`. */
async function placesNamed(text) {
  const typed = folded(text);
  if (!typed) return [];
  const loose = transliterated(typed);
  const allowed = Math.min(Math.floor(loose.length / 4), 2);
  const isClose = (name) =>
    Math.abs(name.length - loose.length) <= allowed && editDistance(name, loose) <= allowed;
  const certain = [
    (entry) => entry.kind === "town" && entry.main.includes(typed),
    (entry) => entry.kind === "town" && entry.main.some((name) => transliterated(name) === loose),
    (entry) => entry.main.includes(typed),
    (entry) => entry.main.some((name) => transliterated(name) === loose),
    (entry) => entry.all.includes(typed),
    (entry) => entry.loose.includes(loose),
  ];
  const possible = [
    (entry) => entry.main.some((name) => name.startsWith(typed)),
    (entry) => entry.loose.some((name) => name.startsWith(loose)),
    (entry) => typed.length > 3 && entry.all.some((name) => name.includes(typed)),
    (entry) => entry.loose.some(isClose),
  ];
  const index = await loadSearchIndex();
  const found = new Map();
  for (const fits of [...certain, ...possible]) {
    for (const entry of found.size < MOST_SUGGESTIONS ? index.filter(fits) : []) {
      if (!found.has(entry)) found.set(entry, { ...entry, certain: certain.includes(fits) });
    }
  }
  return [...found.values()].slice(0, MOST_SUGGESTIONS);
}

function visit({ kind, place }) {
  byId("query").value = nameOf(place);
  show("suggestions");
  if (place.rings) return chooseUnit(place);
  return goTo(place.at, kind === "station" ? place : null);
}

function suggestion(entry) {
  const kinds = { district: say("District"), station: say("Station"), part: texts().partKind };
  const details = [kinds[entry.kind], entry.parent && nameOf(entry.parent)].filter(Boolean);
  const label = [html("bdi", {}, nameOf(entry.place)), html("small", {}, details.join(say(", ")))];
  return html("li", {}, html("button", { type: "button", onclick: () => visit(entry) }, label));
}

async function suggest() {
  const text = byId("query").value;
  const found = await placesNamed(text);
  if (text === byId("query").value) show("suggestions", found.map(suggestion));
}

/** Go to degrees or to a certain match. The map never moves to a name that is only similar. */
async function search() {
  const text = byId("query").value;
  const point = parsePoint(text);
  const found = point ? [] : await placesNamed(text);
  show("suggestions");
  if (point) return goTo(point);
  if (found[0]?.certain) return visit(found[0]);
  let message = say("No place has this name. Try another spelling, or degrees such as 33.3, 44.4");
  if (found.length) message = say("No place has exactly this name. These are similar:");
  show("suggestions", html("li", { class: "note", role: "status" }, message), found.map(suggestion));
}

function listenToSearch() {
  const form = byId("search");
  form.onsubmit = (event) => {
    event.preventDefault();
    whileBusy(search());
  };
  byId("query").oninput = () => whileBusy(suggest());
  form.onkeydown = (event) => {
    const stops = [byId("query"), ...byId("suggestions").querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") show("suggestions");
    if (!step) return;
    event.preventDefault();
    stops[stops.indexOf(document.activeElement) + step]?.focus();
  };
  addEventListener("pointerdown", (event) => form.contains(event.target) || show("suggestions"));
}
