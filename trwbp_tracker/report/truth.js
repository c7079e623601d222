// The truth, and where the tracks depart from it. truth.py defines the bytes.
const OUTCOMES = ["missed", "false", "switch", "found", "optional"];
const TRUTH_COLOURS = { missed: ERROR, false: ERROR, switch: WARNING, found: "#ffffffb0", optional: "#8d98a780" };
// Seconds for which a labelled scan's truth stays on show, as when only one of two lidars has labels.
const TRUTH_MEMORY = 0.06;
const spells = data.verdict?.spells ?? [];

function truthAt(index) {
  const since = scans[index].time - TRUTH_MEMORY;
  while (index > 0 && !scans[index].truth && scans[index - 1].time >= since) index--;
  const patch = scans[index].truth;
  return Array.from({ length: patch?.count ?? 0 }, (_, i) => {
    const [outcome, length, width, yaw, high, low] = patch.values.subarray(6 * i, 6 * i + 6);
    const [x, y] = placeOf(patch, i);
    const name = data.verdict.names[256 * high + low];
    return { x, y, name, outcome: OUTCOMES[outcome], length: length / 10, width: width / 50, yaw: (Math.PI * yaw) / 255 };
  });
}

function cross(pen, [x, y], colour, reach = 6) {
  stroke(pen, [[x - reach, y - reach], [x + reach, y + reach], [x, y], [x - reach, y + reach], [x + reach, y - reach]], colour, 2);
}

// An object is a box, also where the truth gives only its centre. A false track is crossed out.
function drawTruth(pen, label) {
  for (const { x, y, name, outcome, length, width, yaw } of isShown("truth") ? truthAt(state.scan) : []) {
    const [centre, colour] = [toScreen(x, y), TRUTH_COLOURS[outcome]];
    const [along, across] = [length, width].map((side) => Math.max((side * state.scale) / 2, 5));
    const corners = [[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]].map(([a, b]) => [
      centre[0] + a * along * Math.cos(yaw) - b * across * Math.sin(yaw),
      centre[1] - a * along * Math.sin(yaw) - b * across * Math.cos(yaw),
    ]);
    const isError = OUTCOMES.indexOf(outcome) < OUTCOMES.indexOf("found");
    if (outcome === "false") cross(pen, centre, colour);
    else stroke(pen, corners, colour, isError ? 2 : 1, outcome === "optional" ? [2, 3] : []);
    const halves = [0, 1].map((axis) => Math.max(...corners.map((corner) => corner[axis] - centre[axis])));
    if (isError) label([outcome === "false" ? outcome : `${name}: ${outcome}`], ...centre, ...halves, colour, 4, [0, 1]);
  }
}

const placeOfSpell = ({ x, y }) => [x - data.origin[0], y - data.origin[1]];

function drawSpells(pen) {
  for (const spell of isShown("errors") ? spells : []) {
    cross(pen, toScreen(...placeOfSpell(spell)), TRUTH_COLOURS[spell.kind], spell === state.spell ? 9 : 4);
  }
}

function describeSpell({ kind, object_id: object, track_id: track, earlier_track_id: earlier, scans: count, range }) {
  const what = {
    missed: `Object ${object} is missed for ${counted(count, "scan")}`,
    false: `Track #${track} is false for ${counted(count, "scan")}`,
    switch: `Object ${object} goes from track #${earlier} to #${track}`,
  }[kind];
  const advice = kind === "missed" && hasSensor ? " The layers below the picture show why." : "";
  return `${what}, ${range.toFixed(1)} m away.${advice}`;
}
