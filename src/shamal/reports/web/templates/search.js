"use strict";
// From what a reader types to a place: degrees, or a name in any language of the atlas.

const inRegion = (point) => encloses(PLACES.border, point);
const NAMED = [
  ...PLACES.towns.filter((town) => inRegion(town.at)),
  ...PLACES.parts,
  ...PLACES.stations,
];
const ANGLE = String.raw`(-?[\d.]+)(?:°\s*(?:([\d.]+)['′]\s*(?:([\d.]+)["″])?)?)?`;
const POINT = new RegExp(String.raw`^${ANGLE}\s*([NS]?)[\s,،;_]+${ANGLE}\s*([EW]?)$`, "i");

/** Latitude then longitude, as 31.2 or as 31°12'N, in Western or Arabic digits. */
function parsePoint(text) {
  const plain = text.replace(/[٠-٩]/g, (digit) => digit.charCodeAt(0) - 0x660).replaceAll("٫", ".");
  const found = plain.trim().match(POINT);
  if (!found) return null;
  const [lat, lon] = [1, 5].map((first) => {
    const [degrees, minutes = 0, seconds = 0, side] = found.slice(first);
    const size = Math.abs(degrees) + minutes / 60 + seconds / 3600;
    return /[-SW]/i.test(degrees + side) ? -size : size;
  });
  return Math.abs(lat) < 90 && Math.abs(lon) <= 360 ? [lon, lat] : null;
}

/** A name without its case, accents, article and spaces. */
function folded(name) {
  return name
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\p{M}\p{Cf}]/gu, "")
    .replace(/^((a[dlnrstz]|ash|el)[\s-]|ال)/, "")
    .replace(/[\s'’-]/g, "")
    .replaceAll("ة", "ه")
    .replaceAll("ى", "ي");
}

/** What Latin spellings of an Arabic name agree on: Erbil, Irbil and Arbil share "rbl". */
function consonants(name) {
  return folded(name)
    .replaceAll("th", "d")
    .replace(/(.)\1/g, "$1")
    .replace(/[aeiouyvwh]/g, "");
}

/** The best match. A town goes before the governorate named after it, whose middle may be desert. */
function placeNamed(text) {
  const [typed, bare] = [folded(text), consonants(text)];
  if (!typed) return undefined;
  const tests = [
    (name, place) => !place.lines && name.toLowerCase() === text.trim().toLowerCase(),
    (name) => folded(name) === typed,
    (name) => folded(name).startsWith(typed),
    (name) => bare.length > 1 && consonants(name) === bare,
    (name) => typed.length > 3 && folded(name).includes(typed),
  ];
  return tests
    .map((fits) => NAMED.find((place) => place.spellings.some((name) => fits(name, place))))
    .find(Boolean);
}
