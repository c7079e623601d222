// The bird's-eye view.
const view = element("view");
const TRAIL_SECONDS = 3;

const toScreen = (x, y) => [
  view.clientWidth / 2 + (x - state.x) * state.scale,
  view.clientHeight / 2 - (y - state.y) * state.scale,
];

function drawReplay() {
  const scan = scans[state.scan];
  if (scan) follow(scan);
  const { pen, width, height } = surface(view);
  drawGrid(pen, width, height);
  if (!scan) return;
  for (let i = scan.points.length / 2 - 1; i >= 0; i--) {
    const [x, y] = toScreen(
      scan.x + scan.step * scan.points[2 * i], scan.y + scan.step * scan.points[2 * i + 1]);
    pen.fillStyle = i < scan.colours.length ? colourOf(scan.colours[i]) : "#7f8a99";
    pen.fillRect(x - 1, y - 1, 2, 2);
  }
  for (const sighting of scan.sightings) drawTrack(pen, sighting, scan.sightings.length < 300);
}

function follow(scan) {
  if (state.follows === "track") {
    const target = scan.sightings.find((each) => each.track === state.selected);
    if (target) [state.x, state.y] = [target.x, target.y];
  } else if (state.follows === "scan") {
    // Averaged over its neighbours, since the outermost detections come and go.
    const near = scans.slice(Math.max(state.scan - 15, 0), state.scan + 16)
      .filter((each) => each.points.length);
    if (!near.length) return;
    state.x = near.reduce((sum, each) => sum + each.x, 0) / near.length;
    state.y = near.reduce((sum, each) => sum + each.y, 0) / near.length;
  }
}

function fitView() {
  let [halfWidth, halfHeight] = [1, 1];
  for (const { points, step } of scans.slice(Math.max(state.scan - 15, 0), state.scan + 16)) {
    for (let i = 0; i < points.length; i += 2) {
      halfWidth = Math.max(halfWidth, step * Math.abs(points[i]));
      halfHeight = Math.max(halfHeight, step * Math.abs(points[i + 1]));
    }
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

function drawTrack(pen, sighting, labelled) {
  const { track, major, minor, vx, vy } = sighting;
  const isSelected = track === state.selected;
  const colour = colourOf(track.id);
  const [x, y] = toScreen(sighting.x, sighting.y);
  const trail = [];
  for (let i = sighting.index; i >= 0; i--) {
    const past = track.sightings[i];
    if (!isSelected && sighting.time - past.time > TRAIL_SECONDS) break;
    trail.push(toScreen(past.x, past.y));
  }
  stroke(pen, trail, colourOf(track.id, 0.5));

  pen.beginPath();
  const radius = (metres) => Math.max(metres * state.scale, 2);
  pen.ellipse(x, y, radius(major), radius(minor), -sighting.yaw, 0, 2 * Math.PI);
  pen.fillStyle = colourOf(track.id, 0.2);
  pen.fill();
  pen.setLineDash(sighting.seen ? [] : [4, 3]);
  pen.strokeStyle = isSelected ? "white" : colour;
  pen.lineWidth = isSelected ? 2.5 : 1.5;
  pen.stroke();
  pen.setLineDash([]);

  if (sighting.speed * state.scale > 4) {
    const tip = toScreen(sighting.x + vx, sighting.y + vy);
    const barb = (turn) => {
      const angle = Math.atan2(-vy, vx) + turn;
      return [tip[0] - 6 * Math.cos(angle), tip[1] - 6 * Math.sin(angle)];
    };
    stroke(pen, [[x, y], tip, barb(0.5), tip, barb(-0.5)], colour, 1.5);
  }
  if (labelled || isSelected) {
    const top = Math.hypot(major * Math.sin(sighting.yaw), minor * Math.cos(sighting.yaw));
    pen.fillStyle = colour;
    pen.textAlign = "center";
    pen.fillText(`#${track.id}  ${sighting.speed.toFixed(1)} m/s`, x, y - radius(top) - 5);
  }
}
