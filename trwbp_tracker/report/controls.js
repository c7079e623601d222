// The table, the player and the pointer. Names from the input are only ever set as text.
const MOST_ROWS = 2000;
const COLUMNS = [
  ["Id", "id", 0], ["Class", "kind"], ["From (s)", "start", 1], ["For (s)", "duration", 1],
  ["Top m/s", "topSpeed", 1], ["Length (m)", "size", 1],
];
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
let order = { key: "id", sign: 1 };
// While playing: the recording's time, and the browser's when that was so.
let playing = null;

function draw() {
  const scan = scans[state.scan];
  element("scrub").value = state.scan;
  element("clock").textContent = `${(scan?.time ?? 0).toFixed(2)} s`;
  element("clock").title = `Stamp ${(data.firstStamp + (scan?.time ?? 0)).toFixed(3)}`;
  drawReplay();
  drawCursors();
}

function show(scan) {
  state.scan = Math.max(0, Math.min(scan, scans.length - 1));
  draw();
}

function seek(scan) {
  show(scan);
  if (playing) playing.time = scans[state.scan].time;
}

function scanAt(time) {
  const after = scans.findIndex((scan) => scan.time > time);
  return after < 0 ? scans.length - 1 : after - 1;
}

function setPlaying(wanted) {
  if (wanted && state.scan === scans.length - 1) show(0);
  const run = wanted && scans.length ? { time: scans[state.scan].time, at: performance.now() } : null;
  playing = run;
  element("play").textContent = run ? "Pause" : "Play";
  const advance = () => {
    if (playing !== run) return;
    const now = performance.now();
    run.time += ((now - run.at) / 1000) * Number(element("pace").value);
    run.at = now;
    const next = scans[state.scan + 1];
    if (!next) return setPlaying(false);
    // Long gaps are skipped.
    run.time = Math.max(run.time, next.time - 1);
    if (run.time >= next.time) show(scanAt(run.time));
    requestAnimationFrame(advance);
  };
  if (run) requestAnimationFrame(advance);
}

function select(track) {
  state.selected = track;
  state.follows = track ? "track" : null;
  for (const row of element("rows").children) {
    row.classList.toggle("selected", row.track === track);
    if (row.track === track) row.scrollIntoView({ block: "nearest" });
  }
  drawPlots();
  draw();
}

function jumpTo(track) {
  state.scale = Math.max(state.scale, view.clientHeight / (12 * Math.max(track.size, 1)));
  seek(track.sightings[0].scan);
  select(track);
}

function fillTable() {
  const { key, sign } = order;
  const sorted = [...tracks.values()].sort((a, b) => sign * ((a[key] > b[key]) - (a[key] < b[key])));
  element("rows").replaceChildren();
  for (const track of sorted.slice(0, MOST_ROWS)) {
    const row = element("rows").insertRow();
    for (const [, name, digits] of COLUMNS) {
      row.insertCell().textContent = digits === undefined ? track[name] : track[name].toFixed(digits);
    }
    row.firstChild.style.color = colourOf(track.id);
    row.classList.toggle("selected", track === state.selected);
    Object.assign(row, { track, tabIndex: 0, onclick: () => jumpTo(track) });
    row.onkeydown = (event) => event.key === "Enter" && jumpTo(track);
  }
  element("list-note").textContent = !tracks.size ? "Nothing was tracked."
    : tracks.size > MOST_ROWS ? `The first ${MOST_ROWS} in this order are listed.` : "";
}

function describe() {
  const times = scans.map((scan) => scan.ms).sort((a, b) => a - b);
  document.title = element("title").textContent = data.title;
  element("summary").textContent = [
    `${counted(data.scanCount, "scan")} over ${duration.toFixed(1)} s in the frame ${data.frame}.`,
    `${counted(tracks.size, "track")}.`,
    times.length ? `Median ${times[times.length >> 1].toFixed(1)} ms a scan.` : "",
    ...[["detection", data.detections.most], ["candidate", data.candidates.most]].map(
      ([noun, most]) => most === null ? "" : `At most ${counted(most, noun)} of a scan are shown.`),
    data.stride > 1 ? `One scan in ${data.stride} is shown.` : "",
  ].join(" ");
  element("min-height").textContent = data.minHeight;
  element("max-range").textContent = data.maxRange;
  // A flat laser has no ground, and a table of detections has no sensor and no workings.
  for (const name of ["ground", "map", "candidates"]) {
    element(`show-${name}`).parentNode.hidden = !scans.some((scan) => scan[name]?.count);
  }
  element("layers").hidden = !element("layers").querySelector("label:not([hidden])");
  for (const key of document.querySelectorAll(".of-sensor")) {
    key.hidden = scans.every((scan) => Number.isNaN(scan.sensor.x));
  }
}

function zoom(factor, x = view.clientWidth / 2, y = view.clientHeight / 2) {
  const scale = Math.max(1e-4, Math.min(state.scale * factor, 2000));
  const [right, down] = [x - view.clientWidth / 2, y - view.clientHeight / 2];
  if (state.follows === "scan" && (right || down)) state.follows = null;
  state.x += right / state.scale - right / scale;
  state.y -= down / state.scale - down / scale;
  state.scale = scale;
  draw();
}

// The smallest of the ellipses at this pixel.
function shapeAt(shapes, x, y) {
  return shapes.filter((each) => {
    const [left, top] = toScreen(each.x, each.y);
    return Math.hypot(left - x, top - y) < Math.max(each.major * state.scale, 10);
  }).sort((a, b) => a.major - b.major)[0];
}
const trackAt = (x, y) => shapeAt(scans[state.scan]?.sightings ?? [], x, y)?.track ?? null;

function explain(x, y) {
  const scan = scans[state.scan];
  if (!scan) return;
  const candidate = shapeAt(candidatesOf(scan), x, y);
  element("hint").textContent = candidate ? describeCandidate(candidate) : describeScan(scan);
}

let drag = null;
view.onpointerdown = (event) => {
  drag = { x: event.offsetX, y: event.offsetY, moved: false };
  view.setPointerCapture(event.pointerId);
};
view.onpointermove = ({ offsetX: x, offsetY: y }) => {
  if (!drag) return explain(x, y);
  if (!drag.moved && Math.hypot(x - drag.x, y - drag.y) < 4) return;
  state.x -= (x - drag.x) / state.scale;
  state.y += (y - drag.y) / state.scale;
  state.follows = null;
  drag = { x, y, moved: true };
  draw();
};
view.onpointerup = (event) => {
  if (drag && !drag.moved) select(trackAt(event.offsetX, event.offsetY));
  explain(event.offsetX, event.offsetY);
  drag = null;
};
view.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY);
}, { passive: false });

for (const [label, key] of COLUMNS) {
  const heading = element("headings").appendChild(document.createElement("th"));
  heading.textContent = label;
  heading.onclick = () => {
    order = { key, sign: order.key === key ? -order.sign : 1 };
    fillTable();
  };
}
for (const canvas of [element("speed"), element("timing")]) {
  canvas.onclick = (event) => seek(scanAt(pixelToTime(event.offsetX, canvas.clientWidth)));
}
element("scrub").max = Math.max(scans.length - 1, 0);
element("scrub").oninput = (event) => seek(Number(event.target.value));
element("play").onclick = () => setPlaying(!playing);
element("zoom-in").onclick = () => zoom(1.5);
element("zoom-out").onclick = () => zoom(1 / 1.5);
element("layers").onchange = draw;
element("fit").onclick = () => { fitView(); draw(); };
document.onkeydown = (event) => {
  const action = {
    " ": () => setPlaying(!playing),
    ArrowLeft: () => seek(state.scan - 1),
    ArrowRight: () => seek(state.scan + 1),
  }[event.key];
  if (!action || (event.key === " " && event.target.matches("button, select, [type=checkbox]"))) return;
  event.preventDefault();
  action();
};
window.onresize = () => { drawPlots(); draw(); };

describe();
fillTable();
// The first scan never has tracks, so the page opens on the first that does.
state.scan = Math.max(scans.findIndex((scan) => scan.sightings.length), 0);
fitView();
drawPlots();
draw();
