// The bird's-eye view.
const view = element("view");
const TRAIL_SECONDS = 3, MOST_LABELS = 300;

// Read once for each drawing, since asking the page for every point is slow.
let viewSize = [0, 0];
const toScreen = (x, y) => [
  viewSize[0] / 2 + (x - state.x) * state.scale,
  viewSize[1] / 2 - (y - state.y) * state.scale,
];
const toRadius = (metres) => Math.max(metres * state.scale, 2);
const detectionsNearby = () => scans.slice(Math.max(state.scan - 15, 0), state.scan + 16)
  .map((each) => each.detections).filter((each) => each.count);

function drawReplay() {
  const scan = scans[state.scan];
  if (scan) follow(scan);
  const { pen, width, height } = surface(view);
  viewSize = [width, height];
  drawGrid(pen, width, height);
  if (!scan) return;
  drawScenery(pen, scan);
  const candidates = candidatesOf(scan);
  for (const each of candidates) outline(pen, each, each.colour, [3, 2], 1.5);
  for (const sighting of scan.sightings) drawTrack(pen, sighting, scan);
  drawSensor(pen, scan);
  drawLabels(labeller(pen, width, height), scan.sightings, candidates);
  element("hint").textContent = describeScan(scan);
}

function drawLabels(place, sightings, candidates) {
  const beside = ({ x, y, major, minor, yaw }) => {
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    const halves = [Math.hypot(major * cos, minor * sin), Math.hypot(major * sin, minor * cos)];
    return [...toScreen(x, y), ...halves.map(toRadius)];
  };
  const selected = sightings.filter((each) => each.track === state.selected);
  for (const each of new Set([...selected, ...(sightings.length < MOST_LABELS ? sightings : [])])) {
    const name = `#${each.track.id}${each.kind === "unknown" ? "" : ` ${each.kind}`}`;
    const texts = [`${name} ${each.speed.toFixed(1)} m/s`, `#${each.track.id}`];
    place(texts, ...beside(each), colourOf(each.track.id), 6);
  }
  for (const each of candidates.slice(0, MOST_LABELS)) {
    if (each.moving >= 0.005) place([percent(each.moving)], ...beside(each), each.colour);
  }
}

function outline(pen, { x, y, major, minor, yaw }, colour, dashes, width = 1) {
  pen.beginPath();
  pen.ellipse(...toScreen(x, y), toRadius(major), toRadius(minor), -yaw, 0, 2 * Math.PI);
  pen.setLineDash(dashes);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
  pen.setLineDash([]);
}

function follow(scan) {
  if (state.follows === "track") {
    const target = scan.sightings.find((each) => each.track === state.selected);
    if (target) [state.x, state.y] = [target.x, target.y];
  } else if (state.follows === "scan") {
    // Averaged over its neighbours, since the outermost detections come and go.
    const near = detectionsNearby();
    if (!near.length) return;
    state.x = near.reduce((sum, each) => sum + each.x, 0) / near.length;
    state.y = near.reduce((sum, each) => sum + each.y, 0) / near.length;
  }
}

function fitView() {
  let [halfWidth, halfHeight] = [1, 1];
  const { sensor } = scans[state.scan] ?? {};
  for (const patch of detectionsNearby()) {
    for (let i = 0; i < patch.count; i++) {
      halfWidth = Math.max(halfWidth, patch.step * Math.abs(patch.steps[2 * i]));
      halfHeight = Math.max(halfHeight, patch.step * Math.abs(patch.steps[2 * i + 1]));
    }
    halfWidth = Math.max(halfWidth, Math.abs(sensor.x - patch.x) || 0);
    halfHeight = Math.max(halfHeight, Math.abs(sensor.y - patch.y) || 0);
  }
  state.scale = 0.48 * Math.min(view.clientWidth / halfWidth, view.clientHeight / halfHeight) || 1;
  state.follows = "scan";
}

function drawGrid(pen, width, height) {
  const step = roundStep(90 / state.scale);
  const label = (value) => `${Number(value.toFixed(3))} m`;
  pen.fillStyle = "#6d7888";
  for (const axis of [0, 1]) {
    const middle = data.origin[axis] + (axis ? state.y : state.x);
    const half = (axis ? height : width) / 2 / state.scale;
    for (let k = Math.ceil((middle - half) / step); k * step < middle + half; k++) {
      const [x, y] = toScreen(k * step - data.origin[0], k * step - data.origin[1]);
      stroke(pen, axis ? [[0, y], [width, y]] : [[x, 0], [x, height]], "#222934");
      pen.fillText(label(k * step), axis ? 4 : x + 4, axis ? y - 4 : height - 6);
    }
  }
}

// Where the object was, as seen from `scan`.
function trailOf(sighting, scan, seconds) {
  const trail = [];
  for (let i = sighting.index; i >= 0; i--) {
    const past = sighting.track.sightings[i];
    if (sighting.time - past.time > seconds) break;
    trail.push(fromWorld(scan, ...past.world));
  }
  return trail;
}

function drawTrack(pen, sighting, scan) {
  const { track, vx, vy } = sighting;
  const isSelected = track === state.selected;
  const colour = colourOf(track.id);
  const [x, y] = toScreen(sighting.x, sighting.y);
  const trail = trailOf(sighting, scan, isSelected ? Infinity : TRAIL_SECONDS);
  stroke(pen, trail.map((place) => toScreen(...place)), colourOf(track.id, 0.5));

  const dashes = sighting.seen ? [] : [4, 3];
  outline(pen, sighting, isSelected ? "white" : colour, dashes, isSelected ? 2.5 : 1.5);
  pen.fillStyle = colourOf(track.id, 0.2);
  pen.fill();

  if (sighting.speed * state.scale > 4) {
    const tip = toScreen(sighting.x + vx, sighting.y + vy);
    const barb = (turn) => {
      const angle = Math.atan2(-vy, vx) + turn;
      return [tip[0] - 6 * Math.cos(angle), tip[1] - 6 * Math.sin(angle)];
    };
    stroke(pen, [[x, y], tip, barb(0.5), tip, barb(-0.5)], colour, 1.5);
  }
}
