// Ignore zones and blind sectors: what makes one valid, how they look, and their parameters.
// A sector is { kind, name, angles, points: [] }, where `name` is its sensor's, or empty for all.
const MASK = "#c9a0ff";
const TURN = 2 * Math.PI, LARGEST_ANGLE = 6.3;
const masks = (kind) => state.places.filter((place) => place.kind === kind);
const bareName = (name) => name.replace(/^\/+/, "");
const widthOf = ([from, to]) => (((to - from) % TURN) + TURN) % TURN;

// Why the tracker would refuse it, as parameters/masks.py does, or "" if it would not.
function faultOfMask(mask) {
  const { kind, name, angles, points } = mask;
  if (name !== "" && !(isName(name) && /^[\p{L}_/][^\s,;:()[\]]*$/u.test(name))) {
    return "Its name must be one word that begins with a letter.";
  }
  if (kind === "ignore") return faultOfPoints(mask);
  const isAngle = (value) => typeof value === "number" && Math.abs(value) <= LARGEST_ANGLE;
  const isPair = Array.isArray(angles) && angles.length === 2 && angles.every(isAngle) && points?.length === 0;
  return isPair && widthOf(angles) ? "" : "Give two different angles in radians, such as 1.3, 1.8.";
}

// ROS cannot tell the type of an empty list, so that holds an empty string.
function masksAsYaml() {
  const list = (name, items) => (items.length
    ? [`      ${name}:`, ...items.map((item) => `        - ${JSON.stringify(item.trim())}`)] : [`      ${name}: [""]`]);
  return [
    frameComment(), "/**:", "  ros__parameters:", "    projection:",
    ...list("ignore_zones", masks("ignore").map(({ name, points }) => `${name} ${points.map((each) => each.join(" ")).join(", ")}`)),
    ...list("blind_sectors", masks("sector").map(({ name, angles }) => `${name} ${angles.join(" ")}`)), "",
  ].join("\n");
}

// A sector may also name its sensor's frame, which the page does not know.
const sensorsOf = ({ name }) => shownSensors().filter((sensor) => !name || data.sources.length === 1 || bareName(sensor.name) === bareName(name));

// In the sensor's own frame, which may be upside down. `point` is in the tracks' coordinates.
function angleFrom({ x, y, axes: [a, b, c, d] }, point) {
  const [right, up] = [point[0] - data.origin[0] - x, point[1] - data.origin[1] - y];
  return Number(Math.atan2(b * right + d * up, a * right + c * up).toFixed(3));
}

// The narrower of the two sectors whose edges pass through these points.
function sectorThrough({ kind, name, points }) {
  const [sensor] = sensorsOf({ name });
  const angles = sensor ? points.map((point) => angleFrom(sensor, point)) : [];
  return { kind, name, points: [], angles: widthOf(angles) > Math.PI ? angles.reverse() : angles };
}

function wedgeOnScreen({ x, y, axes: [a, b, c, d] }, angles) {
  const arc = Array.from({ length: 49 }, (_, i) => {
    const angle = angles[0] + (widthOf(angles) * i) / 48;
    const [ahead, left] = [data.maxRange * Math.cos(angle), data.maxRange * Math.sin(angle)];
    return toScreen(x + a * ahead + b * left, y + c * ahead + d * left);
  });
  return [toScreen(x, y), ...arc, toScreen(x, y)];
}

function shade(pen, pixels, colour = MASK) {
  stroke(pen, pixels, colour, 1.5);
  pen.fillStyle = `${colour}28`;
  pen.fill();
}

// A sector turns with its sensor, and so has no place in the overview.
const shownMasks = () => (state.mode === "replay" ? [...masks("ignore"), ...masks("sector")] : canCount ? masks("ignore") : []);

function drawMasks(pen) {
  for (const mask of shownMasks()) {
    if (mask.kind === "sector") for (const sensor of sensorsOf(mask)) shade(pen, wedgeOnScreen(sensor, mask.angles));
    else shade(pen, chainOnScreen(mask));
    drawHandles(pen, mask.points, MASK);
  }
}
