// What lies behind the tracks: the sensor, the ground, the static map and the candidates.
const isShown = (name) => element(`show-${name}`).checked;
const mixed = (from, to, share) => `rgb(${from.map((each, i) => each + share * (to[i] - each))})`;
const ramp = (from, to) => Array.from({ length: 256 }, (_, i) => mixed(from, to, i / 255));
const GROUND_COLOURS = ramp([74, 62, 44], [226, 190, 120]);
const MAP_COLOURS = ramp([24, 32, 50], [38, 76, 150]);
const CANDIDATE_COLOURS = ramp([214, 140, 60], [255, 224, 64]);
const DETECTION_COLOURS = ["#8d98a7", ...data.palette.map((_, id) => colourOf(id))];
const percent = (share) => `${Math.round(100 * share)}%`;

// The least important go first, so that they lie beneath the others.
function drawPatch(pen, patch, colours, size, carry = (x, y) => [x, y]) {
  for (let i = (patch?.count ?? 0) - 1; i >= 0; i--) {
    const [x, y] = toScreen(...carry(...placeOf(patch, i)));
    pen.fillStyle = colours[patch.values[i]];
    pen.fillRect(x - size / 2, y - size / 2, size, size);
  }
}

function drawScenery(pen, scan) {
  const carry = (x, y) => fromWorld(scan, x, y);
  if (isShown("ground")) drawPatch(pen, scan.ground, GROUND_COLOURS, 2, carry);
  if (isShown("map")) drawPatch(pen, scan.map, MAP_COLOURS, 5, carry);
  drawPatch(pen, scan.detections, DETECTION_COLOURS, 2);
}

function drawSensor(pen, { sensor: { x, y, yaw } }) {
  if (Number.isNaN(x)) return;
  const [left, top] = toScreen(x, y);
  outline(pen, { x, y, major: data.maxRange, minor: data.maxRange, yaw }, "#566173", [2, 6]);
  pen.beginPath();
  for (const [turn, reach] of [[0, 9], [2.4, 7], [-2.4, 7]]) {
    pen.lineTo(left + reach * Math.cos(yaw + turn), top - reach * Math.sin(yaw + turn));
  }
  pen.fillStyle = "white";
  pen.fill();
}

// workings.py defines the bytes.
function candidatesOf({ candidates: patch }) {
  return Array.from({ length: patch && isShown("candidates") ? patch.count : 0 }, (_, i) => {
    const [moving, existence, major, minor, yaw, speed] = patch.values.subarray(6 * i, 6 * i + 6);
    const [x, y] = placeOf(patch, i);
    return {
      x, y, major: 0.04 * major, minor: 0.04 * minor, yaw: (Math.PI * yaw) / 255, speed: speed / 10,
      moving: moving / 255, existence: existence / 255, colour: CANDIDATE_COLOURS[moving],
    };
  });
}

const describeCandidate = ({ moving, existence, speed, major, minor }) =>
  `Not reported: ${percent(moving)} likely to move and ${percent(existence)} to exist, `
  + `${speed.toFixed(1)} m/s, ${(2 * major).toFixed(1)} × ${(2 * minor).toFixed(1)} m.`;

// The sensor's trouble in this scan, and the age of the slow layers.
function describeScan(scan) {
  const ages = [["ground", "ground"], ["map", "static map"]]
    .filter(([name]) => isShown(name) && scan[name] && scan.time - scan[name].time > 0.25)
    .map(([name, noun]) => `The ${noun} is that of ${scan[name].time.toFixed(1)} s.`);
  const doubt = scan.doubt && `${scan.doubt[0].toUpperCase()}${scan.doubt.slice(1).replace(/\.$/, "")}.`;
  return [doubt, ...ages].join(" ").trim();
}
