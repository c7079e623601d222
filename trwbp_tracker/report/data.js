// Unpacks the recording. page.py, replay.py and layers.py define the layout.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

function unpack(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

// Returns a function that hands out the next `count` items.
function reader(text, Type) {
  const items = unpack(text, Type);
  let at = 0;
  return (count) => items.subarray(at, (at += count));
}

const colourOf = (id, alpha = 1) => `rgba(${data.palette[id % data.palette.length]},${alpha})`;

// A layer's patches by the key of their scan. Each place has `width` bytes of values.
function patches(layer, width) {
  const headings = unpack(layer.headings, Float64Array);
  const [steps, values] = [reader(layer.steps, Int16Array), reader(layer.values, Uint8Array)];
  const found = new Map();
  for (let at = 0; at < headings.length; at += 5) {
    const [number, x, y, step, count] = headings.subarray(at, at + 5);
    found.set(number, { x, y, step, count, steps: steps(2 * count), values: values(width * count) });
  }
  return found;
}
const placeOf = ({ x, y, step, steps }, i) => [x + step * steps[2 * i], y + step * steps[2 * i + 1]];

// The page shows each scan in the tracks' frame, which may ride on the robot. The world stands still.
const fromWorld = ({ toPage: [a, b, right, c, d, up] }, x, y) =>
  [a * x + b * y + right, c * x + d * y + up];
const toWorld = ({ toPage: [a, b, right, c, d, up] }, x, y) =>
  [d * (x - right) - b * (y - up), a * (y - up) - c * (x - right)].map((each) => each / (a * d - b * c));

const scans = [];
const tracks = new Map();
{
  const headings = unpack(data.scans, Float64Array);
  const numbers = reader(data.tracks, Float32Array);
  const [detections, candidates] = [patches(data.detections, 1), patches(data.candidates, 7)];
  const [truths, clutters] = [patches(data.truth, 6), patches(data.clutter, 1)];
  const slowLayers = { ground: patches(data.ground, 1), map: patches(data.map, 1) };
  for (let at = 0; at < headings.length; at += 17) {
    const [number, time, ms, x, y, yaw] = headings.subarray(at, at + 6);
    const trackCount = headings[at + 16];
    const scan = {
      time, ms, sensor: { x, y, yaw }, toPage: [...headings.subarray(at + 6, at + 12)],
      source: number % data.sensorSlots, axes: [...headings.subarray(at + 12, at + 16)],
      faults: [], sightings: [], truth: truths.get(number),
      detections: detections.get(number), candidates: candidates.get(number),
    };
    // The latest scan of every sensor, by its index.
    scan.ofSensors = Object.assign([...(scans.at(-1)?.ofSensors ?? [])], { [scan.source]: scan });
    scan.clutter = clutters.has(number) ? { time, ...clutters.get(number) } : scans.at(-1)?.ofSensors[scan.source]?.clutter;
    for (const [name, layer] of Object.entries(slowLayers)) {
      scan[name] = layer.has(number) ? { time, ...layer.get(number) } : scans.at(-1)?.[name];
    }
    for (let row = 0; row < trackCount; row++) {
      const [id, x, y, vx, vy, major, minor, yaw, seen, classIndex] = numbers(10);
      if (!tracks.has(id)) tracks.set(id, { id, start: time, topSpeed: 0, sightings: [] });
      const track = tracks.get(id);
      const speed = Math.hypot(vx, vy);
      const sighting = { track, x, y, vx, vy, speed, major, minor, yaw, seen, time };
      sighting.className = data.classes[classIndex];
      sighting.world = toWorld(scan, x, y);
      sighting.scan = scans.length;
      sighting.index = track.sightings.push(sighting) - 1;
      [track.end, track.duration] = [time, time - track.start];
      track.topSpeed = Math.max(track.topSpeed, speed);
      scan.sightings.push(sighting);
    }
    scans.push(scan);
  }
  for (const track of tracks.values()) {
    const lengths = track.sightings.map((each) => 2 * each.major).sort((a, b) => a - b);
    track.size = lengths[lengths.length >> 1];
    const votes = data.classes.map((name) => track.sightings.filter((each) => each.className === name).length);
    track.className = data.classes[votes.indexOf(Math.max(...votes))];
  }
}
for (const [fault, first, last] of data.trouble.stretches) {
  for (const scan of scans.slice(first, last + 1)) scan.faults.push(data.trouble.faults[fault]);
}
const duration = scans.length ? scans[scans.length - 1].time : 0;

const hasSensor = scans.some((scan) => !Number.isNaN(scan.sensor.x));

// The overview's paths, which are unbroken and hold only sightings.
const paths = [];
{
  const headings = unpack(data.overview.paths, Float32Array);
  const numbers = reader(data.overview.points, Float32Array);
  for (let at = 0; at < headings.length; at += 3) {
    const [id, classIndex, count] = headings.subarray(at, at + 3);
    const points = Array.from({ length: count }, () => {
      const [x, y, time, speed] = numbers(4);
      return { x, y, time, speed };
    });
    paths.push({ id, className: data.classes[classIndex], points });
  }
}
const pathClasses = data.classes.filter((name) => paths.some((path) => path.className === name));

const state = {
  mode: "replay",
  scan: 0,
  selected: null,
  order: { key: "id", sign: 1 },
  // The view's centre in metres from data.origin, and its scale in pixels a metre.
  x: 0, y: 0, scale: 10,
  // The view follows "all" tracks, the selected "track", or nothing. It does so at `ownScale` once
  // the user has zoomed.
  follows: "all", ownScale: null,
  // The spell of error that was chosen.
  spell: null,
  // Lines, zones and masks, in the tracks' own coordinates, and the one that is being drawn.
  places: data.places, draft: null,
  labels: [],
};
const isShown = (name) => element(`show-${name}`).checked;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const sentence = (text) => text && `${text[0].toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`;

// Names from the input are only ever set as text.
function append(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function download(name, blob) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
