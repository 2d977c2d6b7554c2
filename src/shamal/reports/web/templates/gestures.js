// Mouse, fingers and keys on the map.

/** `pick` is called with a pixel that was clicked, and `step` with rows and columns to move by. */
function listen(map, pick, step) {
  const { canvas } = map;
  const pointers = new Map();
  let travelled = 0;

  const pixelOf = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [a, b = a] = pointers.values();
    const span = Math.hypot(a[0] - b[0], a[1] - b[1]) || 1;
    return { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span };
  };

  canvas.onpointerdown = (event) => {
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, pixelOf(event));
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, pixelOf(event));
    const after = grip();
    travelled += Math.hypot(...after.middle.map((own, i) => own - before.middle[i]));
    map.drag(after.span / before.span, before.middle, after.middle);
  };
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < 8 && !event.button) pick(pixelOf(event));
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    map.drag(Math.exp(-pixels / 400), pixelOf(event));
  };

  // The chosen place stays where it is, unless the map was dragged away from it.
  const zoomBy = (factor) => () => {
    const chosen = map.cell && centreOf(map.cell);
    map.drag(factor, chosen && map.shows(chosen) ? map.toPixel(chosen) : undefined);
  };
  const keys = {
    ArrowUp: () => step(1, 0),
    ArrowDown: () => step(-1, 0),
    ArrowRight: () => step(0, 1),
    ArrowLeft: () => step(0, -1),
    "+": (byId("zoom-in").onclick = zoomBy(2)),
    "-": (byId("zoom-out").onclick = zoomBy(0.5)),
  };
  byId("zoom-all").onclick = zoomBy(0);
  canvas.onkeydown = (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
}
