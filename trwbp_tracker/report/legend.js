// The legend, for the page and for saved pictures. An entry is [text, paint], and paints its icon.
const ICON = [24, 14], SAMPLE = "#59ff8a";

const lineIcon = (colour, dashes, width = 1.5) => (pen) => stroke(pen, [[1, 7], [23, 7]], colour, width, dashes);
const dotsIcon = (colour) => (pen) => [[5, 8], [11, 4], [17, 7]].forEach((at) => fillBox(pen, colour, ...at, 3, 3));
const rampIcon = (colours) => (pen) => {
  for (let x = 0; x < 24; x++) fillBox(pen, colours[x * 11], x, 2, 1.5, 10);
};
const ellipseIcon = (colour, dashes) => (pen) => {
  pen.beginPath();
  pen.ellipse(12, 7, 9, 5.5, 0, 0, 2 * Math.PI);
  strokeAs(pen, colour, 1.5, dashes);
};
const boxIcon = (colour, dashes) => (pen) => stroke(pen, [[3, 2], [21, 2], [21, 12], [3, 12], [3, 2]], colour, 1.5, dashes);
const crossIcon = (pen) => cross(pen, [12, 7], ERROR, 4);
const sensorIcon = (pen) => pointer(pen, [11, 7], 0);

function replayEntries() {
  return [
    hasSensor && ["Sensor", sensorIcon],
    hasSensor && [`Range limit, ${data.maxRange} m`, lineIcon(RANGE_LIMIT, [2, 4])],
    data.hasScans && [hasSensor ? "Static scene, or not tracked" : "Detection without a track", dotsIcon(UNTRACKED)],
    ["Track", ellipseIcon(SAMPLE, [])],
    ["Hidden track", ellipseIcon(SAMPLE, [4, 3])],
    ["Next second", (pen) => arrow(pen, [2, 7], [22, 7], SAMPLE)],
    ["Trail", lineIcon(`${SAMPLE}80`, [], 1)],
    isShown("ground") && [`Ground, below ${data.minHeight} m`, rampIcon(GROUND_COLOURS)],
    isShown("map") && ["Static map", rampIcon(MAP_COLOURS)],
    isShown("clutter") && ["Clutter, up to what blinds the sensor", rampIcon(CLUTTER_COLOURS)],
    isShown("candidates") && ["Candidate, with its probability of moving", ellipseIcon(CANDIDATE_COLOURS[128], [3, 2])],
    ...(isShown("truth") ? [
      ["True object", boxIcon(TRUTH_COLOURS.found)], ["Need not be found", boxIcon(UNTRACKED, [2, 3])],
      ["Missed", boxIcon(ERROR)], ["Switch of id", boxIcon(WARNING)], ["False track", crossIcon],
    ] : []),
  ];
}

function overviewEntries() {
  const { top } = heatMap();
  const span = [top / data.overview.heat.range, top].map((each) => Number(each.toPrecision(2))).join(" to ");
  const ofClass = (name) => {
    const count = paths.filter((path) => path.className === name).length;
    return [`${name}, ${counted(count, "path")}`, (pen) => arrow(pen, [2, 7], [22, 7], data.classColours[name])];
  };
  return [
    hasSensor && [sensorTravels || data.overview.rides ? "Sensor at the start" : "Sensor", sensorIcon],
    staticCells.length && ["Static map", dotsIcon(STATIC)],
    ...(isShown("paths") ? shownClasses().map(ofClass) : []),
    isShown("heat") && top && [`Time spent (${shownClasses().join(", ")}), ${span} s/m²`, rampIcon(asCss(HEAT_COLOURS))],
    isShown("errors") && ["Spell of error", crossIcon],
  ];
}

function legendEntries() {
  const has = (kind) => [...countingPlaces(), ...shownMasks()].some((place) => place.kind === kind);
  return [
    ...(state.mode === "replay" ? replayEntries() : overviewEntries()),
    has("line") && ["Counting line", lineIcon("white")],
    has("zone") && ["Zone", lineIcon("white", [6, 4])],
    has("ignore") && ["Ignore zone", boxIcon(MASK)],
    has("sector") && ["Blind sector", (pen) => shade(pen, [[2, 7], [22, 1], [22, 13], [2, 7]])],
  ].filter(Boolean);
}

let legendShown = "";
function showLegend() {
  const entries = legendEntries();
  const texts = entries.map(([text]) => text).join("\n");
  if (texts === legendShown) return;
  legendShown = texts;
  element("legend").replaceChildren();
  for (const [text, paint] of entries) {
    const entry = append(element("legend"), "span");
    const icon = append(entry, "canvas");
    icon.style.width = `${ICON[0]}px`;
    paint(surface(icon, ...ICON).pen);
    entry.append(text);
  }
}
