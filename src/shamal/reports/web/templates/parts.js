// Loads the parts of the page's data when they are needed. parts.py describes their format.

const MOST_CACHED_VALUES = 16e6;
const arrivals = new Map();
const parsed = new Promise((done) => addEventListener("DOMContentLoaded", done));

/** Each file of the folder calls this. A page that is opened from disk cannot use fetch. */
window.atlasPart = (atlas, key, text) => atlas === DATA.id && arrivals.set(key, text);

async function partText(key) {
  if (!DATA.folder && !byId(`part:${key}`)) await parsed;
  const embedded = byId(`part:${key}`);
  if (embedded) return embedded.textContent;
  await new Promise((done) => {
    const src = `${encodeURIComponent(DATA.folder)}/${key}.js?${DATA.checksum}`;
    const script = html("script", { src });
    script.onload = script.onerror = () => done(script.remove());
    document.head.append(script);
  });
  const text = arrivals.get(key);
  if (arrivals.delete(key)) return text;
  throw new PageError(
    say(
      "Some data could not be loaded. Keep this page together with its own folder {folder}, and check the connection if the page is online.",
      { folder: isolated(DATA.folder) },
    ),
  );
}

async function partBytes(key) {
  const binary = atob(await partText(key));
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const cache = new Map();

/** Decode a part once. The arrays that were used least recently make room for new ones. */
function loadPart(key, decode) {
  const entry = cache.get(key) ?? { size: 0 };
  cache.delete(key);
  cache.set(key, entry);
  entry.value ??= partBytes(key).then(
    (bytes) => {
      const value = decode(bytes);
      entry.size = value instanceof Float32Array ? value.length : 0;
      let excess = sum([...cache.values()].map((other) => other.size)) - MOST_CACHED_VALUES;
      for (const [name, { size }] of cache) {
        if (excess > 0 && size && cache.delete(name)) excess -= size;
      }
      return value;
    },
    (error) => {
      cache.delete(key);
      throw error;
    },
  );
  return entry.value;
}

function loadJson(key, convert = (value) => value) {
  return loadPart(key, (bytes) => convert(JSON.parse(new TextDecoder().decode(bytes))));
}

/** Load square planes of whole numbers, with NaN for no data. This reverses `encode_planes`. */
function loadPlanes(key, planes, side) {
  return loadPart(key, (bytes) => {
    const values = new Float32Array(planes * side * side);
    let [read, written] = [0, 0];
    for (let plane = 0; plane < planes; plane++) {
      const above = new Int32Array(side);
      for (let row = 0; row < side; row++) {
        for (let column = 0, rise = 0; column < side; column++) {
          let code = 0;
          for (let shift = 0, byte = 128; byte > 127; shift += 7) {
            byte = bytes[read++];
            code |= (byte & 127) << shift;
          }
          if (code) {
            rise += ((code - 1) >>> 1) ^ -((code - 1) & 1);
            values[written++] = above[column] += rise;
          } else {
            values[written++] = NaN;
            rise = 0;
          }
        }
      }
    }
    return values;
  });
}

/** Add the typeface after the first map is drawn, so that it does not delay the map. */
function loadFonts() {
  const load = async (weight) => {
    const font = new FontFace("Atlas", await partBytes(`font-${weight}`), { weight });
    document.fonts.add(await font.load());
  };
  return Promise.all(["normal", "bold"].map(load));
}
