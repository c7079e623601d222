// What lies behind the tracks: the detections, the ground, the static map and the candidates.
const GROUND_COLOURS = asCss(ramp("#4a3e2c", "#e2be78"));
const MAP_COLOURS = asCss(ramp("#182032", "#264c96"));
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

function drawLayers(pen, scan) {
  const carry = (x, y) => fromWorld(scan, x, y);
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
    const [moving, existence, major, minor, yaw, speed, faults] = patch.values.subarray(7 * i, 7 * i + 7);
    const [x, y] = placeOf(patch, i);
    return {
      x, y, major: 0.04 * major, minor: 0.04 * minor, yaw: (Math.PI * yaw) / 255, speed: speed / 10,
      moving: moving / 255, existence: existence / 255, faults, colour: CANDIDATE_COLOURS[moving],
    };
  });
}

function describeCandidate({ moving, existence, speed, major, minor, faults }) {
  const exactly = (share) => `${Number((100 * share).toFixed(4))}%`;
  const reasons = [
    `motion.report_probability asks for ${exactly(data.leastMoving)} to move`,
    `filter.report_existence asks for ${exactly(data.leastExistence)} to exist`,
  ].filter((_, bit) => faults & (1 << bit));
  const otherwise = `it meets the thresholds of ${exactly(data.leastMoving)} and ${exactly(data.leastExistence)}, `
    + (faults & 4 ? "but this scan did not show it" : "but was not kept as a track of its own, or lies beyond motion.driving_range");
  return `Not reported: ${reasons.join(", and ") || otherwise}. `
    + `It is ${percent(moving)} likely to move and ${percent(existence)} to exist, `
    + `${speed.toFixed(1)} m/s, ${(2 * major).toFixed(1)} × ${(2 * minor).toFixed(1)} m.`;
}

function describeLayers(scan) {
  return [["ground", "ground"], ["map", "static map"]]
    .filter(([name]) => isShown(name) && scan[name] && scan.time - scan[name].time > 0.25)
    .map(([name, noun]) => `The ${noun} is that of ${scan[name].time.toFixed(1)} s.`);
}
