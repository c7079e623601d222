// What lies behind the tracks: the detections, the ground, the static map, the clutter and the candidates.
const GROUND_COLOURS = asCss(ramp("#4a3e2c", "#e2be78"));
const MAP_COLOURS = asCss(ramp("#182032", "#264c96"));
const CLUTTER_COLOURS = ramp("#b0308a", "#ff5fa8").map((each, i) => `rgba(${each},${(0.12 + (0.6 * i) / 255).toFixed(2)})`);
const CANDIDATE_COLOURS = asCss(ramp("#d68c3c", "#ffe040"));
const UNTRACKED = "#8d98a7", RANGE_LIMIT = "#6b778b";
const DETECTION_COLOURS = [UNTRACKED, ...data.palette.map((_, id) => colourOf(id))];
// Rounded down, like the bytes that it shows.
const percent = (share) => `${Math.floor(100 * share + 1e-6)}%`;

// The least important go first, so that they lie beneath the others.
function drawPatch(pen, patch, colours, size, carry = (x, y) => [x, y]) {
  for (let i = (patch?.count ?? 0) - 1; i >= 0; i--) {
    const [x, y] = toScreen(...carry(...placeOf(patch, i)));
    fillBox(pen, colours[patch.values[i]], x - size / 2, y - size / 2, size, size);
  }
}

// Its squares lie along the world's axes, which may be turned in the page.
function drawClutter(pen, patch, carry) {
  const half = data.clutterSide / 2;
  for (let i = 0; i < (patch?.count ?? 0); i++) {
    const [x, y] = placeOf(patch, i);
    pen.beginPath();
    for (const [right, up] of [[1, 1], [-1, 1], [-1, -1], [1, -1]]) pen.lineTo(...toScreen(...carry(x + right * half, y + up * half)));
    pen.fillStyle = CLUTTER_COLOURS[patch.values[i]];
    pen.fill();
  }
}

function drawLayers(pen, scan) {
  const carry = (x, y) => fromWorld(scan, x, y);
  for (const other of isShown("clutter") ? recentScans(scan) : []) drawClutter(pen, other.clutter, carry);
  if (isShown("ground")) drawPatch(pen, scan.ground, GROUND_COLOURS, 2, carry);
  if (isShown("map")) drawPatch(pen, scan.map, MAP_COLOURS, 5, carry);
  for (const other of recentScans(scan)) {
    const carryOver = (x, y) => carry(...toWorld(other, x, y));
    drawPatch(pen, other.detections, DETECTION_COLOURS, 2, other === scan ? undefined : carryOver);
  }
}

// workings.py defines the bytes.
function candidatesOf({ candidates: patch }) {
  return Array.from({ length: patch && isShown("candidates") ? patch.count : 0 }, (_, i) => {
    const [moving, existence, major, minor, yaw, speed, reason] = patch.values.subarray(7 * i, 7 * i + 7);
    const [x, y] = placeOf(patch, i);
    return {
      x, y, major: 0.04 * major, minor: 0.04 * minor, yaw: (Math.PI * yaw) / 255, speed: speed / 10,
      moving: moving / 255, existence: existence / 255, reason, colour: CANDIDATE_COLOURS[moving],
    };
  });
}

function describeCandidate({ moving, existence, speed, major, minor, reason }) {
  return `Not reported. ${data.reasons[reason]} `
    + `It is ${percent(moving)} likely to move and ${percent(existence)} to exist, `
    + `${speed.toFixed(1)} m/s, ${(2 * major).toFixed(1)} × ${(2 * minor).toFixed(1)} m.`;
}

function describeLayers(scan) {
  return [["ground", "ground"], ["map", "static map"], ["clutter", "clutter"]]
    .filter(([name]) => isShown(name) && scan[name] && scan.time - scan[name].time > (name === "clutter" ? 2 : 0.25))
    .map(([name, noun]) => `The ${noun} is that of ${scan[name].time.toFixed(1)} s.`);
}
