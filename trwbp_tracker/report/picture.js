// The view as it is painted on the page, and saved as a picture that explains itself.
const PICTURE_MARGIN = 12, PICTURE_LINE = 20, PICTURE_RATIO = 2;
const MOST_WARNINGS_IN_PICTURE = 5;

function paintView(pen) {
  const label = labeller(pen, ...viewSize, shownSensors().map(({ x, y }) => toScreen(x, y)));
  drawGrid(pen);
  if (state.mode === "overview") drawOverview(pen);
  drawCoordinates(pen);
  drawMasks(pen);
  nameSensors(label);
  drawPlaces(pen, label);
  if (state.mode === "replay") drawReplay(pen, label);
  drawSensors(pen);
  drawScaleBar(pen);
}

function describeTime() {
  const time = scans[state.scan]?.time ?? 0;
  const when = state.mode === "overview" ? `All ${duration.toFixed(1)} s from` : `At ${time.toFixed(2)} s after`;
  return `${when} ${data.date || `the stamp ${data.firstStamp.toFixed(3)}`}`;
}

// Sets items of these widths in lines, and gives each one's left edge and line.
function flow(widths, gap, room) {
  let [left, line] = [0, 0];
  return widths.map((width) => {
    if (left && left + width > room) [left, line] = [0, line + 1];
    left += width + gap;
    return [left - width - gap, line];
  });
}

// Each paragraph is a list of { text, colour, paint }, where `paint` draws an icon before the text.
function typeset(paragraphs) {
  const { pen } = surface(document.createElement("canvas"), 1, 1);
  const items = [];
  let lines = 0;
  for (const paragraph of paragraphs.filter((each) => each.length)) {
    const widths = paragraph.map(({ text, paint }) => pen.measureText(text).width + (paint ? ICON[0] + 18 : 0));
    const spots = flow(widths, 4, viewSize[0] - 2 * PICTURE_MARGIN);
    spots.forEach(([left, line], i) => items.push({ ...paragraph[i], left, top: (lines + line) * PICTURE_LINE }));
    lines += spots.at(-1)[1] + 1;
  }
  return { items, height: lines * PICTURE_LINE + PICTURE_MARGIN };
}

function paintCaption(pen, { items }, down) {
  for (const { text, colour, paint, left, top } of items) {
    pen.save();
    pen.translate(PICTURE_MARGIN + left, down + top + PICTURE_MARGIN / 2 + 3);
    paint?.(pen);
    pen.fillStyle = colour;
    pen.fillText(text, paint ? ICON[0] + 6 : 0, 11);
    pen.restore();
  }
}

function savePicture() {
  // A path can be wider than the picture.
  const long = new RegExp(`.{1,${Math.max(Math.floor(viewSize[0] / 9), 1)}}`, "gsu");
  const words = (text, colour) => text.split(" ").filter(Boolean).flatMap((word) => word.match(long)).map((word) => ({ text: word, colour }));
  const { faults, warnings } = data.trouble;
  const trouble = [troubleCounts(), ...faults.map(describeFault), ...warnings.slice(0, MOST_WARNINGS_IN_PICTURE).map((text) => `Warning: ${text}`)];
  const above = typeset([
    words(data.title, TEXT), words(describeTime(), DIM), words(data.verdict?.summary ?? "", DIM),
    ...trouble.map((text) => words(text, WARNING)),
  ]);
  const below = typeset([legendEntries().map(([text, paint]) => ({ text, paint, colour: DIM }))]);
  const canvas = document.createElement("canvas");
  const { pen, width, height } = surface(canvas, viewSize[0], above.height + viewSize[1] + below.height, PICTURE_RATIO);
  pen.save();
  pen.translate(0, above.height);
  paintView(pen);
  pen.restore();
  fillBox(pen, "#1b212b", 0, 0, width, above.height);
  fillBox(pen, "#1b212b", 0, height - below.height, width, below.height);
  paintCaption(pen, above, 0);
  paintCaption(pen, below, height - below.height);
  const moment = state.mode === "overview" ? "overview" : `${(scans[state.scan]?.time ?? 0).toFixed(2)}s`;
  canvas.toBlob((blob) => download(`${data.title.replace(/[^\p{L}\p{N}.-]+/gu, "_")}_${moment}.png`, blob));
}

element("save-picture").onclick = savePicture;
