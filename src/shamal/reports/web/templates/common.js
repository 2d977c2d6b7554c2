"use strict";
// What every part of the page uses. Text enters the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const PLACES = DATA.places;

function say(phrase, blanks = {}) {
  return (DATA.phrases[phrase] ?? phrase).replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (...children) => html("p", { class: "note" }, children);
const show = (id, ...children) => byId(id).replaceChildren(...html("div", {}, children).childNodes);

function table(headings, rows) {
  const head = html(
    "tr",
    {},
    headings.map((text) => html("th", { scope: "col" }, text)),
  );
  return html("table", {}, html("thead", {}, head), html("tbody", {}, rows));
}

const row = (kind, cells) =>
  html(
    "tr",
    { class: kind },
    cells.map((cell) => html("td", {}, cell)),
  );

function number(value, decimals) {
  if (!Number.isFinite(value)) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en-US", digits);
}

function degrees([lon, lat]) {
  const part = (value, sides) => `${+Math.abs(value).toFixed(5)}°${sides[+(value < 0)]}`;
  return html("bdi", { dir: "ltr" }, `${part(lat, "NS")} ${part(lon, "EW")}`);
}

const metres = (height) => say("{height} m", { height });
const atHeight = (title, height) => say("{title} at {height} m", { title, height });
const withUnit = (title, unit) => title + say(", ") + unit;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The least of 1, 2, 5, 10, 20 and so on that is not below `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}
