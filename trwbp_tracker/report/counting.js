// Counts at a line or in a zone, by the rules of counting/events.py. Points are { x, y }.
const NUDGE = { x: 1e-8 * Math.cos(1), y: 1e-8 * Math.sin(1) };

// Positive where `point` lies to the left of the way from `from` to `to`.
const sideOf = (from, to, point) => (to.x - from.x) * (point.y - from.y) - (to.y - from.y) * (point.x - from.x);
const edgesOf = (chain) => chain.slice(1).map((to, i) => [chain[i], to]);

function distanceTo(chain, { x, y }) {
  let least = Infinity;
  for (let i = 1; i < chain.length; i++) {
    const [from, dx, dy] = [chain[i - 1], chain[i].x - chain[i - 1].x, chain[i].y - chain[i - 1].y];
    const along = Math.max(0, Math.min(((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy) || 0, 1));
    least = Math.min(least, Math.hypot(x - from.x - along * dx, y - from.y - along * dy));
  }
  return least;
}

const isEnclosed = (edges, point) => edges.filter(([from, to]) =>
  from.y > point.y !== to.y > point.y && sideOf(from, to, point) > 0 === to.y > from.y).length % 2 === 1;

// Where one step crosses the edges, in order. The sign is 1 towards their left.
function crossingsOf(start, end, edges) {
  const found = [];
  for (const [from, to] of edges) {
    const [before, after] = [sideOf(from, to, start), sideOf(from, to, end)];
    if (before > 0 === after > 0 || sideOf(start, end, from) > 0 === sideOf(start, end, to) > 0) continue;
    const share = before / (before - after);
    const at = (name) => start[name] + share * (end[name] - start[name]);
    found.push({ share, sign: before > 0 ? -1 : 1, time: at("time"), speed: Math.round(100 * at("speed")) / 100 });
  }
  return found.sort((a, b) => a.share - b.share);
}

// Calls `cross` for each crossing of the chain, and `getClear` at each point beyond the margin.
function walk({ points }, chain, margin, cross, getClear) {
  const edges = edgesOf(chain);
  points.forEach((point, i) => {
    if (i) crossingsOf(points[i - 1], point, edges).forEach(cross);
    if (distanceTo(chain, point) > margin) getClear();
  });
}

function crossingsAt(path, chain, { margin, directions }) {
  const found = [];
  let [wasClear, net, speed] = [false, 0, 0];
  walk(path, chain, margin, (crossing) => ([net, speed] = [net + crossing.sign, crossing.speed]), () => {
    if (wasClear && net) found.push({ direction: directions[Number(net > 0)], speed });
    [wasClear, net] = [true, 0];
  });
  return found;
}

// The seconds of each visit.
function visitsTo(path, chain, { margin }) {
  const found = [];
  // The times of going in, out, in, and so on.
  let times = isEnclosed(edgesOf(chain), path.points[0]) ? [path.points[0].time] : [];
  const endVisit = () => {
    if (!times.length || times.length % 2) return;
    found.push(times.reduce((sum, time, i) => sum + (i % 2 ? time : -time), 0));
    times = [];
  };
  walk(path, chain, margin, (crossing) => times.push(crossing.time), endVisit);
  if (times.length % 2) times.push(path.points.at(-1).time);
  endVisit();
  return found;
}

// A line's points, or a zone's closed outline, in metres from data.origin.
function chainOf({ kind, points }) {
  let corners = points;
  if (kind !== "line" && points.length === 2) {
    const [[left, bottom], [right, top]] = points;
    corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
  }
  return (kind === "line" ? corners : [...corners, corners[0]])
    .map(([x, y]) => ({ x: x - data.origin[0] + NUDGE.x, y: y - data.origin[1] + NUDGE.y }));
}

const sumOf = (values) => values.reduce((a, b) => a + b, 0);
const meanOf = (values) => (values.length ? sumOf(values) / values.length : null);

function percentile(values, share) {
  const [sorted, rank] = [[...values].sort((a, b) => a - b), share * (values.length - 1)];
  const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return values.length ? below + (rank % 1) * (above - below) : null;
}

// One row for each class, and for each direction of a line.
function countAt(place) {
  const chain = chainOf(place);
  return pathClasses.flatMap((className) => {
    const own = paths.filter((path) => path.className === className);
    if (place.kind === "zone") {
      const seconds = own.flatMap((path) => visitsTo(path, chain, place));
      return { className, count: seconds.length, seconds: sumOf(seconds), mean: meanOf(seconds) };
    }
    const crossings = own.flatMap((path) => crossingsAt(path, chain, place));
    return [...new Set(place.directions)].map((direction) => {
      const speeds = crossings.filter((each) => each.direction === direction).map((each) => each.speed);
      return { className, direction, count: speeds.length, mean: meanOf(speeds), high: percentile(speeds, 0.85) };
    });
  });
}
