// The map, in Mercator's projection: there a pixel's column gives its longitude, and its row its
// latitude, so a layer is drawn without being resampled first.

const RADIANS = Math.PI / 180;
const KM_A_DEGREE = 111.195;
const MOST_PIXELS = 1.6e6;
const INK = "#1f2933";
const project = ([lon, lat]) => [lon, -Math.asinh(Math.tan(lat * RADIANS)) / RADIANS];
const unproject = ([x, y]) => [x, Math.atan(Math.sinh(-y * RADIANS)) / RADIANS];

function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) {
    for (let i = 0; i < line.length; i += 2) {
      path[i ? "lineTo" : "moveTo"](...project([line[i], line[i + 1]]));
    }
  }
  return path;
}

/** Whether rings enclose a point: a ray from it crosses them an odd number of times. */
function encloses(lines, [lon, lat]) {
  let inside = false;
  for (const line of lines) {
    for (let i = 2; i < line.length; i += 2) {
      const [x0, y0, x1, y1] = line.slice(i - 2, i + 2);
      if (y0 > lat !== y1 > lat && lon < x0 + ((lat - y0) / (y1 - y0)) * (x1 - x0))
        inside = !inside;
    }
  }
  return inside;
}

class AtlasMap {
  /** What is shown: a grid with its view and doubts, the chosen cell, and the stations or none. */
  layer = null;
  cell = null;
  stations = [];

  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
    const [west, south, east, north] = PLACES.bounds;
    this.corners = [project([west, north]), project([east, south])];
    this.paths = { parts: pathOf(PLACES.parts.flatMap((part) => part.lines)) };
    for (const name of ["sea", "land", "rivers", "border"]) this.paths[name] = pathOf(PLACES[name]);
    this.move(1, [0, 0]);
    this.measure();
    new ResizeObserver(() => this.measure()).observe(canvas);
  }

  measure() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.redraw();
  }

  /** Pixels for a degree of longitude. */
  get scale() {
    const [low, high] = this.corners;
    return 0.92 * this.zoom * Math.min(...this.size.map((side, i) => side / (high[i] - low[i])));
  }

  toPixel(point) {
    return project(point).map((own, i) => (own - this.centre[i]) * this.scale + this.size[i] / 2);
  }

  toPoint(pixel) {
    return unproject(pixel.map((own, i) => (own - this.size[i] / 2) / this.scale + this.centre[i]));
  }

  /** Zoom 1 shows the whole region, and the view never leaves it. */
  move(zoom, centre) {
    const [low, high] = this.corners;
    this.zoom = clamp(zoom, 1, Math.max(4, LON.count / 6));
    this.centre = centre.map((own, i) => {
      const margin = (high[i] - low[i]) / 2 / this.zoom ** 2;
      return clamp(own, low[i] + margin, high[i] - margin);
    });
    this.canvas.classList.toggle("whole", this.zoom === 1);
    this.redraw();
  }

  /** Zoom by a factor, while the place at one pixel goes to another. */
  drag(factor, from = this.size.map((side) => side / 2), to = from) {
    const held = project(this.toPoint(from));
    this.move(this.zoom * factor, this.centre);
    this.move(
      this.zoom,
      held.map((own, i) => own - (to[i] - this.size[i] / 2) / this.scale),
    );
  }

  shows(point) {
    return this.toPixel(point).every((own, i) => own >= 0 && own <= this.size[i]);
  }

  redraw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { canvas, context, size, scale, paths } = this;
    if (!size[0] || !size[1]) return;
    [canvas.width, canvas.height] = size.map((side) => Math.round(side * devicePixelRatio));
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "round";
    const transform = new DOMMatrix([scale, 0, 0, scale, ...this.toPixel([0, 0])]);
    const paint = (path, fill, stroke, width) => {
      const placed = new Path2D();
      placed.addPath(path, transform);
      this.paint(placed, fill, stroke, width);
      return placed;
    };
    paint(paths.sea, "#d6e6f0");
    paint(paths.land, "#f1efea", "#b5b1a8", 0.8);
    context.save();
    context.clip(paint(paths.border, "#fff"), "evenodd");
    if (this.layer) this.drawLayer();
    context.restore();
    paint(paths.rivers, null, "#4aa8e8", 1.2);
    paint(paths.parts, null, "#2a3642a0", 0.7);
    paint(paths.border, null, INK, 1.5);
    this.drawNames();
    this.drawScaleBar();
    if (this.cell) this.drawChoice();
  }

  paint(path, fill, stroke, width) {
    const { context } = this;
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
    if (fill) context.fill(path, "evenodd");
    if (stroke) context.stroke(path);
  }

  drawLayer() {
    const [width, height] = this.size;
    const density = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / width / height));
    const [lons, lats] = this.size.map((side, axis) => {
      const length = Math.round(side * density);
      const at = (pixel) => this.toPoint([pixel, pixel])[axis];
      return Array.from({ length }, (_, i) => at(((i + 0.5) * side) / length));
    });
    this.context.drawImage(rasterise(this.layer, lons, lats, density), 0, 0, width, height);
  }

  write(text, x, y, font, colour) {
    const { context } = this;
    const style = { textAlign: "center", textBaseline: "middle", strokeStyle: "#ffffffe0" };
    Object.assign(context, style, { font: `${font} Atlas`, fillStyle: colour, lineWidth: 3 });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  /** Names go where they fit, in order of importance. */
  drawNames() {
    const stations = this.stations.map((station) => this.toPixel(station.at));
    const taken = stations.map(([x, y]) => [x, y, 4, 4]);
    const room = Math.min(...this.size) * this.zoom;
    const put = (text, [x, y], sides, font, colour) => {
      this.context.font = `${font} Atlas`;
      const half = this.context.measureText(text).width / 2;
      const boxes = sides.map((side) => [x + side * (half + 8), y, half, 8]);
      const clear = ([x, y, w, h]) =>
        x > w &&
        x < this.size[0] - w &&
        taken.every(([u, v, a, b]) => Math.abs(x - u) > w + a || Math.abs(y - v) > h + b);
      const box = boxes.find(clear);
      if (box) this.write(text, box[0], y, font, colour);
      return box && taken.push(box);
    };
    for (const { name, at } of PLACES.towns.slice(0, room / 45)) {
      const [x, y] = this.toPixel(at);
      if (!put(name, [x, y], [1, -1], "12px", INK)) continue;
      this.paint(new Path2D(`M${x - 2.5} ${y - 2.5}h5v5h-5z`), INK, "#fff", 1);
      taken.push([x, y, 3, 3]);
    }
    for (const { name, at } of PLACES.countries) {
      put(name.toUpperCase(), this.toPixel(at), [0], room > 500 ? "13px" : "11px", "#7d796f");
    }
    for (const { name, at } of room > 500 && PLACES.parts.length > 1 ? PLACES.parts : []) {
      put(name.toUpperCase(), this.toPixel(at), [0], "10.5px", "#3e4c59");
    }
    for (const [x, y] of stations) {
      this.paint(new Path2D(`M${x} ${y - 5.5}l5 9h-10z`), "#fff", INK, 1.1);
    }
  }

  drawScaleBar() {
    const y = this.size[1] - 12;
    const kmAPixel = (KM_A_DEGREE * Math.cos(unproject(this.centre)[1] * RADIANS)) / this.scale;
    const length = roundStep(50 * kmAPixel);
    this.paint(new Path2D(`M14 ${y - 4}v4h${length / kmAPixel}v-4`), null, INK, 1.4);
    const text = say("{length} km", { length: +length.toPrecision(3) });
    this.write(text, 14 + length / kmAPixel / 2, y - 10, "11px", INK);
  }

  /** A ring, or the cell's own outline once it is large enough to see. */
  drawChoice() {
    const [x, y] = this.toPixel(centreOf(this.cell));
    const [right, top] = this.toPixel(centreOf(this.cell.map((index) => index + 0.5)));
    const mark = new Path2D();
    if (right - x > 7) mark.rect(right, top, 2 * (x - right), 2 * (y - top));
    else mark.arc(x, y, 8, 0, 2 * Math.PI);
    this.paint(mark, null, "#fff", 5.5);
    this.paint(mark, null, "#c0272d", 2.5);
  }
}
