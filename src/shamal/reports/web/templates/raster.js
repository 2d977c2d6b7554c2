// A grid as pixels.

/** For each pixel along an axis, the two cells that it lies between, and its share of the second. */
function between(coordinates, axis, stride, count) {
  const first = new Int32Array(coordinates.length);
  const second = new Int32Array(coordinates.length);
  const share = new Float32Array(coordinates.length);
  coordinates.forEach((coordinate, i) => {
    const index = ((coordinate - axis.first) / axis.step - (stride - 1) / 2) / stride;
    const held = clamp(index, 0, count - 1);
    first[i] = Math.abs(index - held) > 1 ? -1 : Math.floor(held);
    second[i] = Math.ceil(held);
    share[i] = held - Math.floor(held);
  });
  return { first, second, share };
}

/** Visit each pixel that has a value: that of the cells around it, or else of the nearest. */
function eachPixel(grid, lons, lats, smooth, visit) {
  const { counts, columns, rows, stride, offset } = grid;
  const [across, down] = [between(lons, LON, stride, columns), between(lats, LAT, stride, rows)];
  const unit = 10 ** -grid.decimals;
  for (let y = 0; y < lats.length; y++) {
    if (down.first[y] < 0) continue;
    const [low, high, v] = [down.first[y] * columns, down.second[y] * columns, down.share[y]];
    for (let x = 0; x < lons.length; x++) {
      const left = across.first[x],
        right = across.second[x],
        u = across.share[x];
      if (left < 0) continue;
      const a = counts[low + left],
        b = counts[low + right];
      const c = counts[high + left],
        d = counts[high + right];
      const wa = a && (1 - u) * (1 - v),
        wb = b && u * (1 - v);
      const wc = c && (1 - u) * v,
        wd = d && u * v;
      const most = Math.max(wa, wb, wc, wd);
      if (!most) continue;
      const count = smooth
        ? (a * wa + b * wb + c * wc + d * wd) / (wa + wb + wc + wd)
        : most === wa
          ? a
          : most === wb
            ? b
            : most === wc
              ? c
              : d;
      visit(x, y, (count + offset) * unit);
    }
  }
}

const PATTERNS = {
  station_distance: (x, y, gap) => (x + y) % gap === 0,
  background_weight: (x, y, gap) => x % gap < 2 && y % gap < 2,
};

/** The picture of a layer and its hatching, for pixels at these longitudes and latitudes. */
function rasterise({ grid, view, doubts }, lons, lats, density) {
  const image = new ImageData(lons.length, lats.length);
  const [pixels, { limits }] = [new Uint32Array(image.data.buffer), view];
  const channels = view.colours.flatMap((hex) => [
    ...hex.match(/\w\w/g).map((pair) => parseInt(pair, 16)),
    255,
  ]);
  const colours = new Uint32Array(Uint8Array.from(channels).buffer);
  const spacing = limits[1] - limits[0];
  eachPixel(grid, lons, lats, !view.classes.length, (x, y, value) => {
    // A value on the last limit, such as a share of 100%, is not over it.
    const steps = (value - limits[0]) / spacing;
    const band = steps < 0.5 ? Math.floor(steps + 1e-6) + 1 : Math.ceil(steps - 1e-6);
    pixels[y * lons.length + x] = colours[clamp(band, 0, limits.length)];
  });
  const gap = Math.round(8 * density);
  for (const { layer, mask } of doubts) {
    const marked = PATTERNS[layer];
    eachPixel(mask, lons, lats, true, (x, y, value) => {
      if (value < 0.5 || !marked(x, y, gap)) return;
      for (let i = 4 * (y * lons.length + x), end = i + 3; i < end; i++) image.data[i] *= 0.62;
    });
  }
  return filledCanvas(image);
}

function filledCanvas(image) {
  const canvas = html("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
