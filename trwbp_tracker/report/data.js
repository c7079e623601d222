// Unpacks the recording. page.py and layers.py define the layout.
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

// A layer's patches by the number of their scan. Each place has `width` bytes of values.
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
  const [detections, candidates] = [patches(data.detections, 1), patches(data.candidates, 6)];
  const slowLayers = { ground: patches(data.ground, 1), map: patches(data.map, 1) };
  for (let at = 0; at < headings.length; at += 14) {
    const [number, time, ms, x, y, yaw] = headings.subarray(at, at + 6);
    const [doubt, trackCount] = headings.subarray(at + 12, at + 14);
    const scan = {
      time, ms, sensor: { x, y, yaw }, toPage: [...headings.subarray(at + 6, at + 12)],
      doubt: data.doubts[doubt], sightings: [],
      detections: detections.get(number), candidates: candidates.get(number),
    };
    for (const [name, layer] of Object.entries(slowLayers)) {
      scan[name] = layer.has(number) ? { time, ...layer.get(number) } : scans.at(-1)?.[name];
    }
    for (let row = 0; row < trackCount; row++) {
      const [id, x, y, vx, vy, major, minor, yaw, seen, kind] = numbers(10);
      if (!tracks.has(id)) tracks.set(id, { id, start: time, topSpeed: 0, sightings: [] });
      const track = tracks.get(id);
      const speed = Math.hypot(vx, vy);
      const sighting = { track, x, y, vx, vy, speed, major, minor, yaw, seen, time };
      sighting.kind = data.classes[kind];
      sighting.world = toWorld(scan, x, y);
      sighting.scan = scans.length;
      sighting.index = track.sightings.push(sighting) - 1;
      track.duration = time - track.start;
      track.topSpeed = Math.max(track.topSpeed, speed);
      scan.sightings.push(sighting);
    }
    scans.push(scan);
  }
  for (const track of tracks.values()) {
    const lengths = track.sightings.map((each) => 2 * each.major).sort((a, b) => a - b);
    track.size = lengths[lengths.length >> 1];
    const votes = data.classes.map((kind) => track.sightings.filter((each) => each.kind === kind).length);
    track.kind = data.classes[votes.indexOf(Math.max(...votes))];
  }
}
const duration = scans.length ? scans[scans.length - 1].time : 0;

// The view's centre is in metres and its scale in pixels a metre. It follows "scan", "track" or null.
const state = { scan: 0, selected: null, x: 0, y: 0, scale: 10, follows: "scan", labels: [] };

// A context whose units are CSS pixels, cleared, with its size.
function surface(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

function stroke(pen, places, colour, width = 1) {
  pen.beginPath();
  for (const [x, y] of places) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

// The smallest of 1, 2, 5, 10, 20, ... that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}
