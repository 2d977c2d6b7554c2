// Statistics of the cells in an area. Each cell weighs the true area that it shares with the
// polygon and the region, as in the atlas's tables by governorate.

/** The polygon is cut along this many parallels, or more. Along each, the overlap is exact. */
const LEAST_STRIPS = 4000;

/** The area on the WGS 84 ellipsoid from the equator to a latitude, in km2 a degree of longitude. */
function zoneArea(lat) {
  const [radius, e] = [6378.137, 0.0818191908426];
  const sine = Math.sin(lat * RADIANS);
  const q = (1 - e * e) * (sine / (1 - (e * sine) ** 2) + Math.atanh(e * sine) / e);
  return (radius ** 2 * q * RADIANS) / 2;
}

/** For each strip, the positions where rings cross its middle. Positions are in cells. */
function crossingsOf(rings, strips) {
  const crossings = range(strips.count).map(() => []);
  const place = ([lon, lat]) => [
    positionOn(LON, lon),
    positionOn(LAT, lat) * strips.perRow - strips.first - 0.5,
  ];
  for (const ring of rings.map((points) => points.map(place))) {
    ring.forEach(([x0, y0], i) => {
      const [x1, y1] = ring[(i + 1) % ring.length];
      const end = Math.min(Math.max(y0, y1), strips.count);
      for (let y = Math.max(Math.ceil(Math.min(y0, y1)), 0); y < end; y++) {
        crossings[y].push(x0 + ((y - y0) / (y1 - y0)) * (x1 - x0));
      }
    });
  }
  return crossings;
}

/** The stretches of a strip that lie inside both outlines, from their crossings. */
function sharedSpans(first, second) {
  const events = [...first.map((x) => [x, 1]), ...second.map((x) => [x, 2])];
  events.sort((a, b) => a[0] - b[0]);
  const spans = [];
  let inside = 0;
  events.forEach(([x, outline], i) => {
    if (inside === 3) spans.push([events[i - 1][0], x]);
    inside ^= outline;
  });
  return spans;
}

/** Cut the overlap of a polygon and the region into strips: { row, km2 a cell, spans }. */
function stripsOf(rings, border) {
  const extent = (outline) => L.bounds(outline.flat());
  const [polygon, region] = [extent(rings), extent(border)];
  const south = positionOn(LAT, Math.max(polygon.min.y, region.min.y));
  const north = positionOn(LAT, Math.min(polygon.max.y, region.max.y));
  if (!(north > south)) return [];
  const perRow = Math.max(Math.ceil(LEAST_STRIPS / (north - south)), 4);
  const first = Math.floor(south * perRow);
  const strips = { perRow, first, count: Math.ceil(north * perRow) - first };
  const latitude = (strip) => LAT.first + ((first + strip) / perRow - 0.5) * LAT.step;
  const inRegion = crossingsOf(border, strips);
  return crossingsOf(rings, strips).map((crossings, strip) => ({
    row: Math.floor((first + strip) / perRow),
    area: (zoneArea(latitude(strip + 1)) - zoneArea(latitude(strip))) * LON.step,
    spans: sharedSpans(crossings, inRegion[strip]),
  }));
}

/** The km2 of each cell of a tile that the strips cover, or null if they cover none. */
function tileWeights(strips, tileRow, tileColumn) {
  let weights = null;
  for (const { row, area, spans } of strips) {
    if (Math.floor(row / TILE) !== tileRow) continue;
    for (const span of spans) {
      const [start, end] = span.map((x) => clamp(x - tileColumn * TILE, 0, TILE));
      for (let column = Math.floor(start); column < end; column++) {
        const width = Math.min(end, column + 1) - Math.max(start, column);
        // Rounding leaves slivers where an edge follows the edge of a cell.
        if (width < 1e-7) continue;
        weights ??= new Float64Array(TILE * TILE);
        weights[(row % TILE) * TILE + column] += area * width;
      }
    }
  }
  return weights;
}

/** The area that each value of a field covers. */
class AreaDistribution {
  areas = new Map();
  highest = -Infinity;

  constructor(field) {
    this.field = field;
  }

  async add(weights, tileRow, tileColumn) {
    const tile = await this.field.tile(0, tileRow, tileColumn);
    for (let i = 0; i < weights.length; i++) {
      const value = tile[i];
      if (!weights[i] || Number.isNaN(value)) continue;
      this.areas.set(value, (this.areas.get(value) ?? 0) + weights[i]);
      if (value > this.highest) {
        this.highest = value;
        this.highestCell = [tileRow * TILE + Math.floor(i / TILE), tileColumn * TILE + (i % TILE)];
      }
    }
  }

  finish() {
    this.descending = [...this.areas]
      .map(([stored, area]) => [stored / this.field.scale, area])
      .sort((a, b) => b[0] - a[0]);
    this.area = sum([...this.areas.values()]);
    this.mean = this.meanOfTop(1);
    this.maximum = this.descending[0]?.[0];
    this.minimum = this.descending.at(-1)?.[0];
    this.median = this.exceededOn(0.5);
  }

  /** The value that is reached or exceeded on a share of the area. */
  exceededOn(share) {
    let left = share * this.area;
    return this.descending.find(([, area]) => (left -= area) <= 0)?.[0] ?? this.minimum;
  }

  /** The mean over the share of the area that has the highest values. */
  meanOfTop(share) {
    let [left, total] = [share * this.area, 0];
    for (const [value, area] of this.descending) {
      total += value * Math.min(area, left);
      if ((left -= area) <= 0) break;
    }
    return total / (share * this.area);
  }
}

/** Read the fields at full resolution, one tile at a time, so that memory stays small. */
async function areaStatistics(rings, border, fields, isWanted) {
  const strips = stripsOf(rings, border);
  const distributions = fields.map((field) => new AreaDistribution(field));
  for (const key of DATA.grid.tiles) {
    const [level, row, column] = key.split("-").map(Number);
    const weights = level === 0 && isWanted() && tileWeights(strips, row, column);
    if (weights) await Promise.all(distributions.map((one) => one.add(weights, row, column)));
  }
  for (const distribution of distributions) distribution.finish();
  const width = (spans) => sum(spans.map(([start, end]) => end - start));
  return { area: sum(strips.map(({ area, spans }) => area * width(spans))), distributions };
}
