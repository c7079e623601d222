// Unpacks the recording. page.py defines the layout.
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
const scans = [];
const tracks = new Map();
{
  const headings = unpack(data.scans, Float64Array);
  const points = reader(data.points, Int16Array);
  const colours = reader(data.colours, Uint8Array);
  const numbers = reader(data.tracks, Float32Array);
  for (let at = 0; at < headings.length; at += 8) {
    const [time, ms, x, y, step, pointCount, claimed, trackCount] = headings.subarray(at, at + 8);
    const scan = { time, ms, x, y, step, sightings: [] };
    scan.points = points(2 * pointCount);
    scan.colours = colours(claimed);
    for (let row = 0; row < trackCount; row++) {
      const [id, x, y, vx, vy, major, minor, yaw, seen] = numbers(9);
      if (!tracks.has(id)) tracks.set(id, { id, start: time, topSpeed: 0, sightings: [] });
      const track = tracks.get(id);
      const speed = Math.hypot(vx, vy);
      const sighting = { track, x, y, vx, vy, speed, major, minor, yaw, seen, time };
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
  }
}
const duration = scans.length ? scans[scans.length - 1].time : 0;

// The view's centre is in metres and its scale in pixels a metre. It follows "scan", "track" or null.
const state = { scan: 0, selected: null, x: 0, y: 0, scale: 10, follows: "scan" };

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
