// The atlas's cells. writers/page_grids.py packs them, and says how.

const { lat: LAT, lon: LON } = DATA.grid;
const shapeAt = (stride) => [Math.ceil(LAT.count / stride), Math.ceil(LON.count / stride)];
const centreOf = ([row, column]) => [LON.first + column * LON.step, LAT.first + row * LAT.step];
const cellAt = ([lon, lat]) => [
  Math.round((lat - LAT.first) / LAT.step),
  Math.round((lon - LON.first) / LON.step),
];

async function inflate(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack({ data, width, offset, decimals }, stride) {
  const bytes = await inflate(data);
  const [rows, columns] = shapeAt(stride);
  const size = rows * columns;
  const counts = width === 2 ? new Uint16Array(size) : new Uint32Array(size);
  for (let row = 0, i = 0; row < rows; row++) {
    for (let column = 0, rise = 0; column < columns; column++, i++) {
      let folded = 0;
      for (let byte = 0; byte < width; byte++) folded |= bytes[byte * size + i] << (8 * byte);
      rise += (folded >>> 1) ^ -(folded & 1);
      counts[i] = rise + (row ? counts[i - columns] : 0);
    }
  }
  const at = (cell) => {
    const [row, column] = cell.map((index) => Math.floor(index / stride));
    const within = row >= 0 && row < rows && column >= 0 && column < columns;
    const count = within && counts[row * columns + column];
    return count ? (count + offset) / 10 ** decimals : NaN;
  };
  return { counts, rows, columns, stride, offset, decimals, at };
}

const unpacked = (packed, stride) => (packed.grid ??= unpack(packed, stride));
const groupOf = (name) => (name in DATA.main.layers ? DATA.main : DATA.profiles);

/** One grid of a layer. `choice` holds an index for each of its dimensions. */
function gridOf(name, choice) {
  const group = groupOf(name);
  const { dims, planes } = group.layers[name];
  return unpacked(planes[dims.map((dim) => choice[dim]).join()], group.stride);
}

/** The cell whose values a group of layers holds for this one: itself, unless it was thinned. */
async function heldCell(group, cell) {
  const { stride } = group;
  const within = (await unpacked(group.cells, stride)).at(cell);
  if (Number.isNaN(within)) return null;
  const [row, column] = cell.map((index) => index - (index % stride));
  return [row + Math.floor(within / stride), column + (within % stride)];
}

/** The cell at a point. Along the border, where it may have no data, the nearest that has. */
async function cellNear(point, inRegion) {
  const [row, column] = cellAt(point);
  const steps = inRegion ? [0, -DATA.main.stride, DATA.main.stride] : [0];
  const around = steps.flatMap((up) => steps.map((across) => [row + up, column + across]));
  const held = await Promise.all(around.map((cell) => heldCell(DATA.main, cell)));
  const away = (cell) => Math.hypot(...centreOf(cell).map((value, axis) => value - point[axis]));
  return held[0] ?? held.filter(Boolean).sort((a, b) => away(a) - away(b))[0] ?? null;
}

const viewOf = (name, choice) => DATA.layers[name].views[choice[DATA.layers[name].along] ?? 0];

/** A layer's value in a cell, and its text. */
async function reading(name, choice, cell) {
  const grid = await gridOf(name, choice);
  const value = grid.at(cell);
  const text = viewOf(name, choice).classes[value - 1] ?? number(value, grid.decimals);
  return { name, value, text };
}

/** The readings along one dimension. */
function readings(name, choice, cell, dim, length) {
  return Promise.all(
    Array.from({ length }, (_, i) => reading(name, { ...choice, [dim]: i }, cell)),
  );
}
