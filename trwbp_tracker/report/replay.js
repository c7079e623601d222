// The bird's-eye view of one scan.
const TRAIL_SECONDS = 3, MOST_LABELS = 300;
// In a view of fewer pixels than this across, only the selected track gets its whole label.
const NARROW_VIEW = 500;
const toRadius = (metres) => Math.max(metres * state.scale, 2);

function drawReplay(pen, place) {
  const scan = scans[state.scan];
  if (!scan) return;
  drawLayers(pen, scan);
  const candidates = candidatesOf(scan);
  for (const each of candidates) outline(pen, each, each.colour, [3, 2], 1.5);
  for (const sighting of scan.sightings) drawTrack(pen, sighting, scan);
  drawRanges(pen);
  drawTruth(pen, place);
  drawLabels(place, scan.sightings, candidates);
}

function describeReplay() {
  const [scan, track, spell] = [scans[state.scan], state.selected, state.spell];
  if (!scan) return [];
  const isInSpell = spell && spell.start <= state.scan && state.scan <= spell.end;
  const chosen = isInSpell ? describeSpell(spell) : track && describeSelection(track, scan.time);
  return [chosen, ...troubleAt(state.scan), ...describeLayers(scan)];
}

function describeSelection({ id, start, end }, time) {
  if (selectedSighting()) return `${state.follows === "track" ? "Following" : "Selected"} #${id}. Esc lets go.`;
  if (time > end) return `Track #${id} ended at ${end.toFixed(1)} s.`;
  return time < start ? `Track #${id} begins at ${start.toFixed(1)} s.` : `Track #${id} is not in this scan.`;
}

// The smallest of the ellipses at this pixel.
function shapeAt(shapes, x, y) {
  return shapes.filter((each) => {
    const [left, top] = toScreen(each.x, each.y);
    return Math.hypot(left - x, top - y) < Math.max(each.major * state.scale, 10);
  }).sort((a, b) => a.major - b.major)[0];
}

function drawLabels(place, sightings, candidates) {
  const beside = ({ x, y, major, minor, yaw }) => {
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    const halves = [Math.hypot(major * cos, minor * sin), Math.hypot(major * sin, minor * cos)];
    return [...toScreen(x, y), ...halves.map(toRadius)];
  };
  const selected = sightings.filter((each) => each.track === state.selected);
  for (const each of new Set([...selected, ...(sightings.length < MOST_LABELS ? sightings : [])])) {
    const name = `#${each.track.id}${each.className === "unknown" ? "" : ` ${each.className}`}`;
    const texts = [`${name} ${each.speed.toFixed(1)} m/s`, `#${each.track.id}`];
    const isBrief = viewSize[0] < NARROW_VIEW && sightings.length > 2 && each.track !== state.selected;
    place(texts.slice(Number(isBrief)), ...beside(each), colourOf(each.track.id), 6);
  }
  for (const each of candidates.slice(0, MOST_LABELS)) {
    if (each.moving >= 0.01) place([percent(each.moving)], ...beside(each), each.colour);
  }
}

function outline(pen, { x, y, major, minor, yaw }, colour, dashes, width = 1) {
  pen.beginPath();
  pen.ellipse(...toScreen(x, y), toRadius(major), toRadius(minor), -yaw, 0, 2 * Math.PI);
  strokeAs(pen, colour, width, dashes);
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

  if (sighting.speed * state.scale > 4) arrow(pen, [x, y], toScreen(sighting.x + vx, sighting.y + vy), colour);
}
