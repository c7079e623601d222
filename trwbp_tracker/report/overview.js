// The whole recording at once: every path and a heat map, over the static map.
const STATIC = "#66738a";
// Pixels along a path between its arrowheads, and how many paths get them.
const ARROW_PITCH = 150, MOST_ARROWED = 150;
const HEAT_COLOURS = ramp(...data.overview.heat.ramp);
const staticCells = unpack(data.overview.static, Float32Array);
const densities = Object.entries(data.overview.heat.densities)
  .map(([name, text]) => [name, unpack(text, Float32Array)]);
const shownClasses = () => pathClasses.filter(isShown);
// What counts in the picture must say while a class is left out of them.
const classFilter = () => (shownClasses().length === pathClasses.length ? ""
  : shownClasses().length ? `${shownClasses().join(", ")} only` : "no class shown");

const overviewBox = boxAround([
  ...paths.flatMap((path) => path.points.map(({ x, y }) => [x, y])),
  ...Array.from({ length: paths.length ? 0 : staticCells.length / 2 }, (_, i) => staticCells.subarray(2 * i)),
  ...data.overview.sensors.map(([, x, y]) => [x, y]),
]);

// The heat map of the classes shown, with its highest density in s a square metre.
let heat = {};
function heatMap() {
  const key = shownClasses().join();
  if (heat.key === key) return heat;
  const { shape: [rows, columns], range } = data.overview.heat;
  const sum = new Float32Array(rows * columns);
  for (const [name, grid] of densities) if (isShown(name)) grid.forEach((each, i) => (sum[i] += each));
  const top = sum.reduce((a, b) => Math.max(a, b), 0);
  if (!top) return (heat = { key, top });
  const pixels = new ImageData(columns, rows);
  sum.forEach((density, i) => {
    const share = Math.max(1 + Math.log(density / top) / Math.log(range), 0);
    pixels.data.set([...HEAT_COLOURS[Math.round(255 * share)], density ? 255 : 0], 4 * i);
  });
  const image = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  image.getContext("2d").putImageData(pixels, 0, 0);
  return (heat = { key, top, image });
}

function drawHeat(pen) {
  const { image } = heatMap();
  if (!image) return;
  const { corner, cell } = data.overview.heat;
  pen.save();
  pen.translate(...toScreen(...corner));
  pen.scale(cell * state.scale, -cell * state.scale);
  // Beneath the paths it is dimmed, so that both can be read.
  pen.globalAlpha = isShown("paths") ? 0.55 : 1;
  pen.drawImage(image, 0, 0);
  pen.restore();
}

function drawOverview(pen) {
  if (isShown("heat")) drawHeat(pen);
  for (let at = 0; at < staticCells.length; at += 2) {
    const [x, y] = toScreen(staticCells[at], staticCells[at + 1]);
    fillBox(pen, STATIC, x - 1.5, y - 1.5, 3, 3);
  }
  const onScreen = (path) => path.points.map(({ x, y }) => toScreen(x, y));
  const shown = shownPaths();
  // The more there are, the fainter each, so that the busiest routes stand out.
  pen.globalAlpha = Math.max(0.1, Math.min(5 / Math.sqrt(shown.length + 1), state.selected ? 0.3 : 0.8));
  for (const path of shown) stroke(pen, onScreen(path), data.classColours[path.className]);
  pen.globalAlpha = state.selected ? 0.3 : 1;
  const pitch = Math.ceil(shown.length / MOST_ARROWED);
  shown.forEach((path, i) => i % pitch || drawTravel(pen, onScreen(path), data.classColours[path.className]));
  pen.globalAlpha = 1;
  for (const path of paths.filter(({ id }) => id === state.selected?.id)) {
    stroke(pen, onScreen(path), BACKGROUND, 5);
    stroke(pen, onScreen(path), colourOf(path.id), 2.5);
    drawTravel(pen, onScreen(path), "white");
  }
  drawSpells(pen);
}

// Arrowheads along these pixels. Steps of under 12 pixels are taken together, or jitter would turn them.
function drawTravel(pen, pixels, colour) {
  let [from, due] = [pixels[0], 30];
  for (const to of pixels) {
    const step = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (step < 12) continue;
    for (; due < step; due += ARROW_PITCH) arrowhead(pen, from, from.map((each, axis) => each + ((to[axis] - each) * due) / step), colour);
    [from, due] = [to, due - step];
  }
}

function shownPaths() {
  const classes = isShown("paths") ? shownClasses() : [];
  return paths.filter((path) => classes.includes(path.className));
}

// The track whose path passes nearest to this pixel, within a few pixels.
function trackNear(left, top) {
  const [x, y] = fromScreen(left, top);
  let [nearest, least] = [null, 8 / state.scale];
  for (const path of shownPaths()) {
    const distance = distanceTo(path.points, { x, y });
    if (distance < least) [nearest, least] = [path, distance];
  }
  return tracks.get(nearest?.id) ?? null;
}

function describeOverview() {
  return [state.selected && `Selected #${state.selected.id}. Esc lets go.`];
}
