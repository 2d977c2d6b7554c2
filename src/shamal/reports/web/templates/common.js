// Helpers for every part of the page. Text enters the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const RADIANS = Math.PI / 180;

/** Everything that the reader has chosen. Points are [longitude, latitude]. */
const state = {
  language: DATA.language,
  layer: "wind_speed",
  height: DATA.mainHeight,
  period: "year",
  turbine: 0,
  tab: "place",
  point: null,
  station: null,
  /** The corners of a drawn area, or the key of a governorate or district. */
  corners: [],
  unit: "",
  drawing: false,
};

/** A problem with an input or a file. Its message is written for the reader. */
class PageError extends Error {}

/** The captions that Python wrote, in the chosen language. */
const texts = () => DATA.texts[state.language];

function say(phrase, blanks = {}) {
  return (texts().phrases[phrase] ?? phrase).replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
}

const nameOf = (place) => place.names[state.language] ?? place.names.en;

/** Text that keeps its own direction of writing inside a sentence. */
const isolated = (text) => `\u2068${text}\u2069`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (...children) => html("p", { class: "note" }, children);
const warning = (...children) => html("p", { class: "warning" }, children);
const heading = (text) => html("h3", {}, text);
const button = (id, text, onclick) => html("button", { id, type: "button", onclick }, text);
const actions = (...buttons) => html("div", { class: "actions" }, buttons);
const show = (id, ...children) => byId(id).replaceChildren(...html("div", {}, children).childNodes);

/** A number on the page. `name` says which quantity it is. */
const figure = (name, text, tag = "b") => html(tag, { "data-figure": name, dir: "ltr" }, text);

/** A grid of figures. Each item is [name, title, text, unit]. */
function figureGrid(items) {
  const entry = ([name, title, text, unit]) =>
    html("div", {}, html("dt", {}, title), html("dd", {}, figure(name, text), " ", unit));
  return html("dl", {}, items.filter(Boolean).map(entry));
}

function table(headings, rows) {
  const cells = headings.map((text) => html("th", { scope: "col" }, text));
  const head = html("thead", {}, html("tr", {}, cells));
  return html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, rows)));
}

function row(kind, cells) {
  const columns = cells.map((cell) => html("td", {}, cell));
  return html("tr", { class: kind }, columns);
}

function number(value, decimals) {
  if (!Number.isFinite(value)) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en-US", digits);
}

function degrees([lon, lat]) {
  const part = (value, sides) => `${+Math.abs(value).toFixed(5)}°${sides[+(value < 0)]}`;
  return html("bdi", { dir: "ltr" }, `${part(lat, "NS")} ${part(lon, "EW")}`);
}

/** Replace Arabic and Persian digits and the Arabic decimal sign with Western ones. */
function westernDigits(text) {
  return text.replace(/[٠-٩۰-۹]/g, (digit) => digit.charCodeAt(0) % 16).replaceAll("٫", ".");
}

const metres = (height) => say("{height} m", { height });
const atHeight = (title, height) => say("{title} at {height} m", { title, height });
const withUnit = (title, unit) => title + say(", ") + unit;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const range = (length) => Array.from({ length }, (_, index) => index);

/** Whether rings enclose a point: a ray from it crosses them an odd number of times. */
function encloses(rings, [lon, lat]) {
  let inside = false;
  for (const ring of rings) {
    ring.forEach(([x0, y0], i) => {
      const [x1, y1] = ring[(i + 1) % ring.length];
      if (y0 > lat !== y1 > lat && lon < x0 + ((lat - y0) / (y1 - y0)) * (x1 - x0)) {
        inside = !inside;
      }
    });
  }
  return inside;
}
