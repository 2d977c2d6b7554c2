// The cells of the atlas. Maps and areas read tiles of one layer. A place reads one small block
// that holds all layers. tiles.py writes both.

const { tile: TILE, block: BLOCK } = DATA;
const { lat: LAT, lon: LON } = DATA.grid;

/** A position along an axis, in cells from its outer edge. */
const positionOn = (axis, degrees) => (degrees - axis.first) / axis.step + 0.5;
const cellAt = ([lon, lat]) => [positionOn(LAT, lat), positionOn(LON, lon)].map(Math.floor);
const centreOf = ([row, column]) => [LON.first + column * LON.step, LAT.first + row * LAT.step];

const has = (name) => name in DATA.layers;
const titleOf = (name) => texts().layers[name].title;
const unitOf = (name) => texts().layers[name].unit;

/** The index of the chosen height or turbine, whichever the layer has. */
const chosenIndex = (name) => state[DATA.layers[name].along] ?? 0;

/** The map of a layer at one height or turbine, and in one month or season. */
class Field {
  constructor(name, index = chosenIndex(name), period = 0, grid = DATA.grid) {
    const layer = DATA.layers[name];
    Object.assign(this, { name, index, period, grid, planes: layer.planes }, layer.views[index]);
  }

  /** A tile's values times `scale`, with row 0 in the south. It is null if it has no data. */
  async tile(level, row, column) {
    const key = `${level}-${row}-${column}`;
    if (!this.grid.tiles.includes(key)) return null;
    const values = await loadPlanes(`${this.name}-${this.index}/${key}`, this.planes, TILE);
    return values.subarray(this.period * TILE * TILE, (this.period + 1) * TILE * TILE);
  }

  async at([row, column]) {
    const tile = await this.tile(0, Math.floor(row / TILE), Math.floor(column / TILE));
    return tile[(row % TILE) * TILE + (column % TILE)] / this.scale;
  }

  /** The name of a class, or the number with the layer's decimals. */
  format(value) {
    return texts().layers[this.name].classes[value] ?? number(value, this.decimals);
  }

  get title() {
    const { along, inner } = DATA.layers[this.name];
    const title = titleOf(inner ? "wind_speed" : this.name);
    const parts = [along === "height" ? atHeight(title, DATA.heights[this.index]) : title];
    if (inner) parts.push(texts().periods[inner][this.period]);
    if (along === "turbine") parts.push(isolated(DATA.turbines[this.index]));
    return parts.join(say(", "));
  }
}

const PERIOD_LAYERS = { month: "monthly_wind_speed", season: "seasonal_wind_speed" };

/** The field that the reader chose for the map. */
function chosenField() {
  const [dim, count] = state.period.split("-");
  if (state.layer !== "wind_speed" || !count) return new Field(state.layer);
  return new Field(PERIOD_LAYERS[dim], state.height, count - 1);
}

/** The values of one cell, in the units that the page shows. */
class Cell {
  constructor(indices, block) {
    Object.assign(this, { indices, block, centre: centreOf(indices) });
  }

  /** The values of a layer in each sector or month. */
  values(name, index = chosenIndex(name)) {
    const { firstPlane, planes, views } = DATA.layers[name];
    const [row, column] = this.indices.map((index) => index % BLOCK);
    const start = firstPlane + index * planes;
    const stored = (plane) => this.block[((start + plane) * BLOCK + row) * BLOCK + column];
    return range(planes).map((plane) => stored(plane) / views[index].scale);
  }

  value(name, index) {
    return this.values(name, index)[0];
  }

  text(name, index) {
    return new Field(name, index).format(this.value(name, index));
  }

  /** The mean speed in each month or season. These are in the tiles only. */
  speedsBy(dim, height = state.height) {
    const name = PERIOD_LAYERS[dim];
    const read = (period) => new Field(name, height, period).at(this.indices);
    return Promise.all(range(DATA.layers[name].planes).map(read));
  }
}

/** The cell with these indices, or null if it has no data. */
async function loadCell(indices) {
  const [row, column] = indices.map((index) => Math.floor(index / BLOCK));
  if (DATA.blocks[row]?.[column] !== "1") return null;
  const block = await loadPlanes(`cells/${row}-${column}`, DATA.blockPlanes, BLOCK);
  const cell = new Cell(indices, block);
  const hasWind = DATA.heights.some((_, height) => cell.value("wind_speed", height) >= 0);
  return hasWind ? cell : null;
}

/** The cell at a point. Inside the region, its nearest neighbour replaces a cell without data. */
async function cellNear(point, inRegion) {
  const [row, column] = cellAt(point);
  const cell = await loadCell([row, column]);
  if (cell || !inRegion) return cell;
  const steps = [-1, 0, 1];
  const around = steps.flatMap((up) => steps.map((east) => loadCell([row + up, column + east])));
  const distance = ({ centre }) => Math.hypot(centre[0] - point[0], centre[1] - point[1]);
  const found = (await Promise.all(around)).filter(Boolean);
  return found.sort((a, b) => distance(a) - distance(b))[0] ?? null;
}
