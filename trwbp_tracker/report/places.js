// Lines and zones: what makes one valid, how they look in the view, and the file that holds them.
const DIRECTIONS = ["left_to_right", "right_to_left"];
const MOST_COORDINATE = 1e8, MOST_PLACE_POINTS = 2000;
const canCount = !data.overview.rides;
const isMask = ({ kind }) => kind === "ignore" || kind === "sector";
const countingPlaces = () => state.places.filter((place) => canCount && !isMask(place));

const counts = new WeakMap();
function countsOf(place) {
  if (!counts.has(place)) counts.set(place, countAt(place));
  return counts.get(place);
}

// As in common/text.py.
const isName = (text) => typeof text === "string" && text === text.trim() && /[^\p{C}\p{Z}]/u.test(text)
  && !/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufffd-\uffff]/u.test(text);
const isMetres = (value) => typeof value === "number" && Math.abs(value) <= MOST_COORDINATE;

// Why `trwbp count` would refuse this place beside the `others`, or "" if it would not.
function faultOf(place, others) {
  const { kind, name, margin, directions } = place;
  if (isMask(place)) return faultOfMask(place);
  if (!["line", "zone"].includes(kind) || !isMetres(margin) || margin < 0) return "This is no line or zone.";
  if (!isName(name)) return "Give it a name of printable characters.";
  if (others.some((other) => other.kind === kind && other.name === name)) return `Another ${kind} has this name.`;
  if (!Array.isArray(directions) || directions.length !== 2
    || !directions.every((each) => isName(each) && /^\p{L}/u.test(each))) {
    return "The name of a direction must begin with a letter.";
  }
  return faultOfPoints(place);
}

function faultOfPoints(place) {
  const { kind, points } = place;
  const isPoint = (point) => Array.isArray(point) && point.length === 2 && point.every(isMetres);
  if (!Array.isArray(points) || !points.every(isPoint) || points.length < 2 || points.length > MOST_PLACE_POINTS) {
    return "Give at least two points in metres, such as [0, -1], [0, 1.5].";
  }
  if (points.some((point, i) => String(point) === String(points[i - 1]))) return "Two neighbouring points are the same.";
  return kind === "line" ? "" : faultOfOutline(chainOf(place));
}

function faultOfOutline(chain) {
  const edges = edgesOf(chain);
  const straddles = ([from, to], [first, second]) => sideOf(from, to, first) * sideOf(from, to, second) < 0;
  if (edges.some((one) => edges.some((other) => straddles(one, other) && straddles(other, one)))) {
    return "The outline crosses itself. Give the corners in order.";
  }
  return Math.abs(sumOf(edges.map((edge) => sideOf(chain[0], ...edge)))) < 1e-6 ? "The zone has no area." : "";
}

const pointsAsText = (points) => points.map(([x, y]) => `[${x}, ${y}]`).join(", ");

const frameComment = () => `# Metres in the frame ${data.frame ? JSON.stringify(data.frame) : "of the tracks"}.`.replace(/[^ -~]/g, "?");

// A JSON string is a YAML string too.
function placesAsYaml() {
  const lines = [frameComment()];
  for (const kind of ["line", "zone"]) {
    const places = state.places.filter((place) => place.kind === kind);
    if (places.length) lines.push(`${kind}s:`);
    for (const { name, points, margin, directions } of places) {
      lines.push(`  ${JSON.stringify(name)}:`, `    points: [${pointsAsText(points)}]`);
      if (margin !== data.margin) lines.push(`    margin: ${margin}`);
      DIRECTIONS.forEach((key, i) => directions[i] === key || lines.push(`    ${key}: ${JSON.stringify(directions[i])}`));
    }
  }
  return `${lines.join("\n")}\n`;
}

const pointOnScreen = ([x, y]) => toScreen(x - data.origin[0], y - data.origin[1]);
const chainOnScreen = (place) => chainOf(place).map(({ x, y }) => toScreen(x, y));

// The totals are those of the classes shown. They cover the whole recording, so the replay omits them.
function drawPlaces(pen, label) {
  const inOverview = state.mode === "overview";
  const filter = classFilter() && ` (${classFilter()})`;
  for (const place of countingPlaces()) {
    const chain = chainOnScreen(place);
    stroke(pen, chain, BACKGROUND, 4);
    stroke(pen, chain, "white", inOverview ? 2 : 1, place.kind === "zone" ? [6, 4] : []);
    if (inOverview) drawHandles(pen, place.points);
  }
  for (const place of inOverview ? countingPlaces() : []) {
    const chain = chainOnScreen(place);
    const total = (direction) => sumOf(countsOf(place)
      .filter((row) => row.direction === direction && isShown(row.className)).map((row) => row.count));
    if (place.kind === "zone") {
      const middle = [0, 1].map((axis) => meanOf(chain.slice(1).map((corner) => corner[axis])));
      label([`${place.name}: ${counted(total(), "visit")}${filter}`], ...middle, 0, 0, TEXT, 6);
    } else {
      drawDirections(pen, chain, place.directions.map((each) => `${each}: ${total(each)}${filter}`), label);
      const [before, end] = chain.slice(-2);
      const angle = Math.atan2(end[1] - before[1], end[0] - before[0]);
      label([place.name], ...end, 4, 4, TEXT, 3, [Math.cos(angle), Math.sin(angle)].map(Math.round));
    }
  }
}

function drawDirections(pen, chain, texts, label) {
  const length = ([[x0, y0], [x1, y1]]) => Math.hypot(x1 - x0, y1 - y0);
  const longest = edgesOf(chain).reduce((best, edge) => (length(edge) > length(best) ? edge : best));
  const [[x0, y0], [x1, y1]] = longest;
  [[0.65, 1], [0.35, -1]].forEach(([along, side], i) => {
    const foot = [x0 + along * (x1 - x0), y0 + along * (y1 - y0)];
    // The screen's y runs down, so this is the line's right where `side` is 1.
    const way = [y0 - y1, x1 - x0].map((each) => (side * each) / length(longest));
    const tip = foot.map((each, axis) => each + 24 * way[axis]);
    arrow(pen, foot, tip, "white");
    label([texts[i]], ...tip, 0, 0, TEXT, 3, way.map(Math.round));
  });
}

function drawHandles(pen, points, colour = "white") {
  for (const [x, y] of points.map(pointOnScreen)) fillBox(pen, colour, x - 3, y - 3, 6, 6);
}
