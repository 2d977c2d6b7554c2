// Leaflet layers that paint the cells of a field.

/** Copy the cells under a screen tile into one array. `rows` and `columns` are its positions. */
async function cellsUnder(field, level, rows, columns) {
  const first = [rows.at(-1), columns[0]].map((position) => Math.floor(position - 0.5));
  const last = [rows[0], columns.at(-1)].map((position) => Math.floor(position + 0.5));
  const [height, width] = last.map((index, axis) => index - first[axis] + 1);
  const values = new Float32Array(height * width).fill(NaN);
  const copy = async (tileRow, tileColumn) => {
    const tile = await field.tile(level, tileRow, tileColumn);
    const [south, west] = [tileRow * TILE, tileColumn * TILE];
    const [left, right] = [Math.max(first[1], west), Math.min(last[1] + 1, west + TILE)];
    const top = Math.min(last[0] + 1, south + TILE);
    for (let row = Math.max(first[0], south); tile && row < top; row++) {
      const start = (row - south) * TILE - west;
      const target = (row - first[0]) * width + left - first[1];
      values.set(tile.subarray(start + left, start + right), target);
    }
  };
  const copies = [];
  for (let row = Math.floor(first[0] / TILE); row * TILE <= last[0]; row++) {
    for (let column = Math.floor(first[1] / TILE); column * TILE <= last[1]; column++) {
      copies.push(copy(row, column));
    }
  }
  await Promise.all(copies);
  return { values, width, first };
}

/** The value of the cell in which a pixel lies. */
function nearestValue(values, width, row, column) {
  return values[Math.floor(row) * width + Math.floor(column)];
}

/** The bilinear blend of the four cells around a pixel. */
function blendedValue(values, width, row, column) {
  const [south, west] = [Math.floor(row - 0.5), Math.floor(column - 0.5)];
  const [v, u, i] = [row - 0.5 - south, column - 0.5 - west, south * width + west];
  const lower = values[i] * (1 - u) + values[i + 1] * u;
  const upper = values[i + width] * (1 - u) + values[i + width + 1] * u;
  return lower * (1 - v) + upper * v;
}

/** A painter has a `field`, a way to `sample` it, and the `colour` of a value at a pixel. */
const FieldLayer = L.GridLayer.extend({
  initialize(painter, options) {
    this.painter = painter;
    L.setOptions(this, { keepBuffer: 1, updateWhenZooming: false, noWrap: true, ...options });
  },

  createTile(coords, done) {
    const side = devicePixelRatio > 1.4 ? 512 : 256;
    const canvas = html("canvas", { width: side, height: side });
    const { lon, levels } = this.painter.field.grid;
    // The finest level whose cells are about a pixel wide or more.
    const cellsAPixel = 360 / 256 / 2 ** coords.z / lon.step;
    const level = clamp(Math.ceil(Math.log2(cellsAPixel) - 0.25), 0, levels - 1);
    whileBusy(this.refine(canvas, coords, level, () => done(null, canvas)));
    return canvas;
  },

  /** The coarsest level of the first map is in the page itself, and shows while finer ones load. */
  async refine(canvas, coords, level, show) {
    const { name, index, grid } = this.painter.field;
    const coarsest = grid.levels - 1;
    const hasPreview = DATA.folder && level < coarsest && byId(`part:${name}-${index}/${coarsest}-0-0`);
    await this.paint(canvas, coords, hasPreview ? coarsest : level).finally(show);
    if (hasPreview) await this.paint(canvas, coords, level);
  },

  async paint(canvas, { x, y, z }, level) {
    const { field, sample, colour } = this.painter;
    const side = canvas.width;
    const diagonal = range(side).map((pixel) => {
      const offset = (pixel + 0.5) / side;
      return L.CRS.EPSG3857.pointToLatLng(L.point(x + offset, y + offset).multiplyBy(256), z);
    });
    const rows = diagonal.map(({ lat }) => positionOn(field.grid.lat, lat) / 2 ** level);
    const columns = diagonal.map(({ lng }) => positionOn(field.grid.lon, lng) / 2 ** level);
    const { values, width, first } = await cellsUnder(field, level, rows, columns);
    const image = new ImageData(side, side);
    const pixels = new Uint32Array(image.data.buffer);
    const density = side / 256;
    for (let down = 0; down < side; down++) {
      for (let across = 0; across < side; across++) {
        const value = sample(values, width, rows[down] - first[0], columns[across] - first[1]);
        if (Number.isNaN(value)) continue;
        pixels[down * side + across] = colour(value / field.scale, across / density, down / density);
      }
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
  },
});

const pixelOf = (...channels) => new Uint32Array(Uint8Array.from(channels).buffer)[0];

/** Each cell has the legend's colour for its value. Colours are never blended. */
function colourPainter(field) {
  const channels = (hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  const colours = field.colours.map((hex) => pixelOf(...channels(hex), 255));
  const { limits } = field;
  const colour = (value) => {
    // A value on the first or the last limit, such as a share of 100%, is inside the scale.
    let band = value < limits[0] ? 0 : 1;
    while (band && band < limits.length && value > limits[band]) band++;
    return colours[band];
  };
  return { field, sample: nearestValue, colour };
}

const PATTERNS = {
  lines: (x, y) => (x + y) % 8 < 1,
  crossing: (x, y) => (x - y + 256) % 8 < 1,
  dots: (x, y) => x % 8 < 2 && y % 8 < 2,
};

/** Hatches the cells where the atlas is less reliable. */
function cautionPainter({ name, pattern }) {
  const [ink, marked] = [pixelOf(20, 30, 40, 70), PATTERNS[pattern]];
  const colour = (share, x, y) => (share >= 0.5 && marked(x, y) ? ink : 0);
  return { field: new Field(name), sample: nearestValue, colour };
}

/** Shade runs from -1 (dark) to 1 (lit). Level ground has 0, and keeps the legend's colour. */
function reliefPainter() {
  const shadows = range(256).map((alpha) => pixelOf(15, 20, 35, alpha));
  const lights = range(256).map((alpha) => pixelOf(255, 255, 255, alpha));
  const colour = (shade) => (shade < 0 ? shadows[(-shade * 130) | 0] : lights[(shade * 110) | 0]);
  return { field: new Field("relief", 0, 0, DATA.reliefGrid), sample: blendedValue, colour };
}
