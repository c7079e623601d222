// Drawing lines, zones and masks, and the forms that name them and show their counts.
const HANDLE_PIXELS = 9;
const KINDS = {
  line: { title: "Line", prefix: "L" },
  zone: { title: "Zone", prefix: "Z", isClosed: true },
  ignore: { title: "Ignore zone", prefix: "ignored", isClosed: true },
  sector: { title: "Blind sector" },
};
// A removal puts the next form's button under the pointer, where a double click would press it too.
const DOUBLE_CLICK_MS = 500;
let removedAt = -Infinity;
// One for each of state.places.
let forms = [];

// To the centimetre, in the tracks' own coordinates.
const pointAt = (left, top) => fromScreen(left, top).map((each, axis) => Number((each + data.origin[axis]).toFixed(2)));
const middleOfView = () => viewSize.map((each) => each / 2);

function isNear(point, left, top) {
  const [x, y] = pointOnScreen(point);
  return Math.hypot(x - left, y - top) < HANDLE_PIXELS;
}

function setDraft(kind) {
  if (kind === "sector" || (kind === "ignore" && !canCount)) showMode("replay");
  const name = (number) => `${KINDS[kind]?.prefix}${number}`;
  let number = 1;
  while (state.places.some((place) => place.name === name(number))) number++;
  const place = { kind, name: kind === "sector" ? element("sensor").value : name(number), points: [] };
  if (!isMask(place)) Object.assign(place, { margin: data.margin, directions: DIRECTIONS });
  state.draft = kind && { place, cursor: null, fault: "" };
  if (kind) {
    setPlaying(false);
    view.focus();
  }
  showTools();
  draw();
}

// A line or a sector ends at its second point, and a zone at a corner that is given again.
function addPoint(left, top) {
  const { kind, points } = state.draft.place;
  const repeats = points.length && [points[0], points.at(-1)].some((point) => isNear(point, left, top));
  if (!repeats) points.push(pointAt(left, top));
  if (!KINDS[kind].isClosed) points.splice(1, points.length - 2);
  state.draft.fault = "";
  if (points.length > 1 && (repeats || !KINDS[kind].isClosed)) return finishDraft();
  draw();
}

function removePoint() {
  state.draft.place.points.pop();
  state.draft.fault = "";
  draw();
}

function finishDraft() {
  const { draft } = state;
  const place = draft.place.kind === "sector" ? sectorThrough(draft.place) : draft.place;
  draft.fault = faultOf(place, state.places);
  if (draft.fault) return draw();
  setPlaces([...state.places, place]);
  fillPlaces();
  setDraft(null);
  const { name, points } = forms.at(-1).elements;
  const field = place.kind === "sector" ? points : name;
  field.focus();
  field.select();
}

function describeDraft({ place: { kind, points }, fault }) {
  if (fault) return `${fault} Backspace takes back a point.`;
  const which = points.length ? "second" : "first";
  const what = kind === "line" ? `the line's ${which} end` : kind === "sector" ? `on the sector's ${which} edge`
    : points.length < 2 ? "a corner" : "a corner, or the last one again to finish";
  return `Click ${what}. By keyboard, the arrows move the picture and Enter sets the point. Esc cancels.`;
}

// `cursor` is the pointer's pixel. Without one, the next point goes in the middle of the view.
function drawDraft(pen, { place, cursor }) {
  const [[x, y], { points }] = [cursor ?? middleOfView(), place];
  if (place.kind === "sector") {
    const { angles } = sectorThrough({ ...place, points: [points[0] ?? pointAt(x, y), pointAt(x, y)] });
    for (const sensor of sensorsOf(place)) shade(pen, wedgeOnScreen(sensor, angles), WARNING);
  } else stroke(pen, [...points.map(pointOnScreen), [x, y]], WARNING, 2, [6, 4]);
  drawHandles(pen, points, WARNING);
  stroke(pen, [[x - 12, y], [x + 12, y], [x, y], [x, y - 12], [x, y + 12]], WARNING, 1.5);
  pen.fillText(pointAt(x, y).join(", "), x + 10, y - 10);
}

// The indices of the place and of its point at this pixel.
function handleAt(left, top) {
  if (state.draft) return null;
  const hasHandles = (place) => (isMask(place) ? shownMasks().includes(place) : state.mode === "overview" && canCount);
  const pointOf = (place) => place.points.findIndex((point) => isNear(point, left, top));
  const place = state.places.findIndex((each) => hasHandles(each) && pointOf(each) >= 0);
  return place < 0 ? null : { place, point: pointOf(state.places[place]) };
}

function moveHandle(handle, left, top) {
  const { place, point, hasMoved } = handle;
  const points = state.places[place].points.map((each, i) => (i === point ? pointAt(left, top) : each));
  if (changePlace(place, { points }, hasMoved)) return;
  handle.hasMoved = true;
  fillForm(place);
}

// Places are replaced and never changed, since their counts are cached. Returns the fault, if any.
function changePlace(index, changes, goesOn = false) {
  const changed = { ...state.places[index], ...changes };
  const fault = faultOf(changed, state.places.filter((_, i) => i !== index));
  const isNew = JSON.stringify(changed) !== JSON.stringify(state.places[index]);
  if (!fault && isNew) setPlaces(state.places.map((each, i) => (i === index ? changed : each)), goesOn);
  draw();
  return fault;
}

function removePlace(index, { detail, timeStamp }) {
  if (detail > 1 || (detail && timeStamp - removedAt < DOUBLE_CLICK_MS)) return;
  removedAt = timeStamp;
  setPlaces(state.places.filter((_, i) => i !== index));
  fillPlaces();
  element("undo").focus({ preventScroll: true });
  draw();
}

function parsePoints(text) {
  try {
    const points = JSON.parse(`[${text}]`);
    return points.length === 1 ? points[0] : points;
  } catch {
    return null;
  }
}

function formOf(place, index) {
  const form = element("place").content.firstElementChild.cloneNode(true);
  const fields = form.elements;
  form.querySelector("legend").textContent = KINDS[place.kind].title;
  for (const part of form.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(place.kind);
  if (place.kind === "sector") fields.name.placeholder = "every sensor";
  form.onchange = () => {
    // A form that is being replaced loses the focus, which some browsers take for a change.
    if (forms[index] !== form) return;
    const changes = { name: fields.name.value.trim() };
    changes[place.kind === "sector" ? "angles" : "points"] = parsePoints(fields.points.value);
    if (!isMask(place)) changes.directions = DIRECTIONS.map((key) => fields[key].value.trim() || key);
    const fault = changePlace(index, changes);
    form.querySelector(".fault").textContent = fault && `${fault} The change is not applied.`;
    if (!isMask(place)) fillCounts(form.querySelector(".counts"), state.places[index]);
  };
  fields.remove.onclick = (event) => removePlace(index, event);
  return form;
}

function fillPlaces() {
  forms = state.places.map(formOf);
  element("places").replaceChildren(...forms.filter((_, i) => canCount && !isMask(state.places[i])));
  element("mask-forms").replaceChildren(...forms.filter((_, i) => isMask(state.places[i])));
  state.places.forEach((_, index) => fillForm(index));
  showTools();
}

function fillForm(index) {
  const [form, place] = [forms[index], state.places[index]];
  form.elements.name.value = place.name;
  form.elements.points.value = place.angles?.join(", ") ?? pointsAsText(place.points);
  form.querySelector(".fault").textContent = "";
  if (isMask(place)) return;
  DIRECTIONS.forEach((key, i) => (form.elements[key].value = place.directions[i]));
  fillCounts(form.querySelector(".counts"), place);
}

function fillCounts(table, place) {
  const columns = place.kind === "line"
    ? [["Class", "className"], ["Direction", "direction"], ["Crossings", "count"], ["Mean m/s", "mean", 2], ["85% m/s", "high", 2]]
    : [["Class", "className"], ["Visits", "count"], ["In all (s)", "seconds", 1], ["Mean (s)", "mean", 1]];
  table.tHead.replaceChildren();
  table.tBodies[0].replaceChildren();
  const headings = table.tHead.insertRow();
  for (const [heading] of columns) append(headings, "th", heading);
  for (const figures of countsOf(place)) {
    const row = table.tBodies[0].insertRow();
    for (const [, key, digits] of columns) append(row, "td", digits ? figures[key]?.toFixed(digits) : figures[key]);
  }
}

function showTools() {
  const { spacing, fullAt } = data.overview;
  const kind = state.draft?.place.kind;
  for (const each of Object.keys(KINDS)) element(`draw-${each}`).setAttribute("aria-pressed", kind === each);
  element("finish").hidden = kind !== "zone";
  element("finish-mask").hidden = kind !== "ignore";
  element("save-places").disabled = !countingPlaces().length;
  element("undo").hidden = element("redo").hidden = !undoable.length && !redoable.length;
  [element("undo").disabled, element("redo").disabled] = [!undoable.length, !redoable.length];
  element("masks-yaml").textContent = masksAsYaml();
  element("masks-output").hidden = ![...state.places, ...data.places].some(isMask);
  element("tools").hidden = !canCount;
  view.classList.toggle("drawing", Boolean(kind));
  element("places-note").textContent = !canCount
    ? `Nothing can be counted, since the frame ${data.frame} moves with the sensor. This overview is in a frame that stands still.`
    : !countingPlaces().length ? "Draw a line to count who crosses it, or a zone to count visits."
      : spacing || fullAt !== null ? "These counts are estimates from the overview's paths. Save the file, and run trwbp count for exact ones."
        : "";
}

for (const kind of Object.keys(KINDS)) {
  element(`draw-${kind}`).onclick = () => setDraft(state.draft?.place.kind === kind ? null : kind);
}
for (const name of data.sources.length > 1 ? data.sources : [""]) append(element("sensor"), "option", bareName(name));
element("sensor").hidden = data.sources.length < 2;
element("sensor").onchange = () => setDraft("sector");
element("draw-sector").hidden = !hasSensor;
element("finish").onclick = element("finish-mask").onclick = finishDraft;
element("undo").onclick = undo;
element("redo").onclick = redo;
element("save-places").onclick = () => saveFile("places", placesAsYaml());
element("save-masks").onclick = () => saveFile("masks", masksAsYaml());
element("masks-yaml").oncopy = () => markSaved("masks", masksAsYaml());
