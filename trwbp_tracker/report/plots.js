// The plots against time. Their lines are drawn once, and only the cursor moves.
const PLOT_LEFT = 40, PLOT_RIGHT = 14, PLOT_TOP = 10, PLOT_BOTTOM = 22;
const plotImages = new Map();

const timeToPixel = (time, width) =>
  PLOT_LEFT + (time / (duration || 1)) * (width - PLOT_LEFT - PLOT_RIGHT);
const pixelToTime = (x, width) => ((x - PLOT_LEFT) / (width - PLOT_LEFT - PLOT_RIGHT)) * duration;

// Each line is { samples, colour, width }, and `value` reads a sample.
function plot(canvas, lines, value) {
  if (!canvas.clientWidth) return;
  // The first call settles how the canvas is kept.
  canvas.getContext("2d", { willReadFrequently: true });
  const { pen, width, height } = surface(canvas);
  let top = 1e-3;
  for (const line of lines) for (const sample of line.samples) top = Math.max(top, value(sample));
  const step = roundStep(top / 4);
  top = step * Math.ceil(top / step);
  const toPixel = (y) => height - PLOT_BOTTOM - (y / top) * (height - PLOT_BOTTOM - PLOT_TOP);
  pen.fillStyle = DIM;
  pen.textAlign = "right";
  for (let y = 0; y <= top * 1.001; y += step) {
    stroke(pen, [[PLOT_LEFT, toPixel(y)], [width - PLOT_RIGHT, toPixel(y)]], "#313947");
    pen.fillText(Number(y.toPrecision(3)), PLOT_LEFT - 6, toPixel(y) + 4);
  }
  pen.textAlign = "center";
  for (let time = 0; time <= duration; time += roundStep((duration || 1) / 6)) {
    pen.fillText(`${Number(time.toPrecision(6))} s`, timeToPixel(time, width), height - 6);
  }
  for (const line of lines) {
    const places = line.samples.map((each) => [timeToPixel(each.time, width), toPixel(value(each))]);
    stroke(pen, places, line.colour, line.width);
  }
  plotImages.set(canvas, pen.getImageData(0, 0, canvas.width, canvas.height));
}

function drawPlots() {
  const lineOf = (track) => ({
    samples: track.sightings,
    colour: colourOf(track.id, state.selected && track !== state.selected ? 0.2 : 1),
    width: track === state.selected ? 2.5 : 1,
  });
  plot(element("speed"), [...tracks.values()].map(lineOf), (each) => each.speed);
  plot(element("timing"), [{ samples: scans, colour: "#6cb6ff", width: 1 }], (each) => each.ms);
}

function drawCursors() {
  for (const [canvas, image] of plotImages) {
    const pen = canvas.getContext("2d");
    const x = timeToPixel(scans[state.scan]?.time ?? 0, canvas.clientWidth);
    pen.putImageData(image, 0, 0);
    stroke(pen, [[x, PLOT_TOP], [x, canvas.clientHeight - PLOT_BOTTOM]], "white");
  }
}
