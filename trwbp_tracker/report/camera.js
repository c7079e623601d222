// Which part of the plane the view shows, and its grid and scale.
const view = element("view");
const LEAST_SCALE = 1e-4, MOST_SCALE = 2000;

// Read once for each drawing, since asking the page for every point is slow.
let viewSize = [0, 0];
const toScreen = (x, y) => [
  viewSize[0] / 2 + (x - state.x) * state.scale,
  viewSize[1] / 2 - (y - state.y) * state.scale,
];
const fromScreen = (left, top) => [
  state.x + (left - viewSize[0] / 2) / state.scale,
  state.y - (top - viewSize[1] / 2) / state.scale,
];
const allowedScale = (scale) => Math.max(LEAST_SCALE, Math.min(scale, MOST_SCALE));

// The centre and the half sides of a box around these [x, y], with room for labels.
function boxAround(places) {
  const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  for (const place of places) {
    for (const axis of [0, 1]) {
      low[axis] = Math.min(low[axis], place[axis]);
      high[axis] = Math.max(high[axis], place[axis]);
    }
  }
  if (!places.length) return { centre: [0, 0], half: [1, 1] };
  return {
    centre: low.map((each, axis) => (each + high[axis]) / 2),
    half: low.map((each, axis) => 0.55 * (high[axis] - each) + 1),
  };
}

// The replay travels with the sensor if that goes further than this many metres.
const SENSOR_TRAVEL = 1;
const sensorTravels = scans.some(({ ofSensors: [{ sensor }] }) =>
  Math.hypot(sensor.x - scans[0].sensor.x, sensor.y - scans[0].sensor.y) > SENSOR_TRAVEL);
const anchorOf = ({ ofSensors: [{ sensor }] }) => (sensorTravels && !Number.isNaN(sensor.x) ? [sensor.x, sensor.y] : [0, 0]);

// One box for the whole recording, so that the view is steady and nobody walks out of it.
const replayBox = boxAround(scans.flatMap((scan) => {
  const { sightings, sensor, detections: { x, y, step, steps, count } } = scan;
  const places = [...sightings, ...(Number.isNaN(sensor.x) ? [] : [sensor])].map((each) => [each.x, each.y]);
  if (!tracks.size && count) {
    const { half } = boxAround(Array.from({ length: count }, (_, i) => [step * steps[2 * i], step * steps[2 * i + 1]]));
    places.push([x - half[0], y - half[1]], [x + half[0], y + half[1]]);
  }
  const [left, bottom] = anchorOf(scan);
  return places.map((place) => [place[0] - left, place[1] - bottom]);
}));

const selectedSighting = () => scans[state.scan]?.sightings.find((each) => each.track === state.selected);

// Where the selected track is absent, the view shows all tracks until it is back.
function follow() {
  if (!state.follows) return;
  const isReplay = state.mode === "replay";
  const target = isReplay && state.follows === "track" && selectedSighting();
  const { centre, half } = isReplay ? replayBox : overviewBox;
  const [left, bottom] = isReplay && scans.length ? anchorOf(scans[state.scan]) : [0, 0];
  const fitted = allowedScale(Math.min(viewSize[0] / half[0], viewSize[1] / half[1]) / 2);
  [state.x, state.y] = target ? [target.x, target.y] : [centre[0] + left, centre[1] + bottom];
  state.scale = (target || state.follows === "all") && state.ownScale || fitted;
}

function fitView() {
  [state.follows, state.ownScale] = ["all", null];
  draw();
}

// By this many pixels.
function pan(right, down) {
  state.x += right / state.scale;
  state.y -= down / state.scale;
  state.follows = null;
  draw();
}

// About a pixel, or about the middle. A followed track stays in the middle.
function zoom(factor, pixel = null) {
  const scale = allowedScale(state.scale * factor);
  if (state.follows === "track" ? !selectedSighting() : pixel) state.follows = null;
  if (pixel) {
    const [x, y] = fromScreen(...pixel);
    state.x = x + ((state.x - x) * state.scale) / scale;
    state.y = y + ((state.y - y) * state.scale) / scale;
  }
  state.scale = state.ownScale = scale;
  draw();
}

const inMetres = (value) => `${Number(value.toFixed(3))} m`;

// Each line's axis, its pixel along that axis, and its coordinate.
function* gridLines() {
  const step = roundStep(90 / state.scale);
  for (const axis of [0, 1]) {
    const middle = data.origin[axis] + (axis ? state.y : state.x);
    const half = viewSize[axis] / 2 / state.scale;
    for (let k = Math.ceil((middle - half) / step); k * step < middle + half; k++) {
      yield [axis, toScreen(k * step - data.origin[0], k * step - data.origin[1])[axis], k * step];
    }
  }
}

function drawGrid(pen) {
  const [width, height] = viewSize;
  fillBox(pen, BACKGROUND, 0, 0, width, height);
  for (const [axis, at] of gridLines()) stroke(pen, axis ? [[0, at], [width, at]] : [[at, 0], [at, height]], "#222934");
}

function drawCoordinates(pen) {
  const height = viewSize[1];
  for (const [axis, at, metres] of gridLines()) {
    if (axis && (at < 16 || at > height - 20)) continue;
    const [text, left, bottom] = [inMetres(metres), ...(axis ? [4, at - 4] : [at + 4, height - 6])];
    fillBox(pen, `${BACKGROUND}c8`, left - 2, bottom - 11, pen.measureText(text).width + 4, 14);
    pen.fillStyle = "#8a95a6";
    pen.fillText(text, left, bottom);
  }
}

function drawScaleBar(pen) {
  const metres = roundStep(50 / state.scale);
  const [right, y] = [viewSize[0] - 14, viewSize[1] - 28];
  const left = right - metres * state.scale;
  fillBox(pen, `${BACKGROUND}c8`, left - 4, y - 20, right - left + 8, 24);
  stroke(pen, [[left, y - 5], [left, y], [right, y], [right, y - 5]], TEXT, 1.5);
  pen.fillStyle = TEXT;
  pen.fillText(inMetres(metres), (left + right - pen.measureText(inMetres(metres)).width) / 2, y - 6);
}
