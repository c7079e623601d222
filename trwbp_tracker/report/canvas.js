// Drawing, in CSS pixels.
const BACKGROUND = "#14181f", TEXT = "#e6eaf0", DIM = "#a9b3c2", WARNING = "#ffd27f", ERROR = "#ff7b72";
const FONT = "12px system-ui, sans-serif";

// The canvas's context, cleared, with its size.
function surface(canvas, width = canvas.clientWidth, height = canvas.clientHeight,
  ratio = window.devicePixelRatio || 1) {
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = FONT;
  return { pen, width, height };
}

function stroke(pen, places, colour, width = 1, dashes = []) {
  pen.beginPath();
  for (const [x, y] of places) pen.lineTo(x, y);
  strokeAs(pen, colour, width, dashes);
}

function strokeAs(pen, colour, width, dashes) {
  pen.setLineDash(dashes);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.lineJoin = "round";
  pen.stroke();
  pen.setLineDash([]);
}

function fillBox(pen, colour, ...box) {
  pen.fillStyle = colour;
  pen.fillRect(...box);
}

function arrowhead(pen, from, tip, colour) {
  const angle = Math.atan2(tip[1] - from[1], tip[0] - from[0]);
  const barb = (turn) => [tip[0] - 6 * Math.cos(angle + turn), tip[1] - 6 * Math.sin(angle + turn)];
  stroke(pen, [barb(0.5), tip, barb(-0.5)], colour, 1.5);
}

function arrow(pen, from, tip, colour) {
  stroke(pen, [from, tip], colour, 1.5);
  arrowhead(pen, from, tip, colour);
}

function pointer(pen, [left, top], yaw) {
  pen.beginPath();
  for (const [turn, reach] of [[0, 9], [2.4, 7], [-2.4, 7]]) {
    pen.lineTo(left + reach * Math.cos(yaw + turn), top - reach * Math.sin(yaw + turn));
  }
  pen.closePath();
  strokeAs(pen, BACKGROUND, 3, []);
  pen.fillStyle = "white";
  pen.fill();
}

// The smallest of 1, 2, 5, 10, 20, ... that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}

// 256 colours as [red, green, blue], through the given ones.
function ramp(...colours) {
  const stops = colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: 256 }, (_, i) => {
    const along = (i / 255) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    return stops[stop].map((from, c) => Math.round(from + (along - stop) * (stops[stop + 1][c] - from)));
  });
}
const asCss = (colours) => colours.map((each) => `rgb(${each})`);
