// Drawing lines and zones, and the forms that name them and show their counts.
const HANDLE_PIXELS = 9;

// To the centimetre, in the tracks' own coordinates.
const pointAt = (left, top) => fromScreen(left, top).map((each, axis) => Number((each + data.origin[axis]).toFixed(2)));
const middleOfView = () => viewSize.map((each) => each / 2);

function isNear(point, left, top) {
  const [x, y] = pointOnScreen(point);
  return Math.hypot(x - left, y - top) < HANDLE_PIXELS;
}

function setDraft(kind) {
  const name = (number) => `${kind === "line" ? "L" : "Z"}${number}`;
  let number = 1;
  while (state.places.some((place) => place.name === name(number))) number++;
  const place = { kind, name: name(number), points: [], margin: data.margin, directions: DIRECTIONS };
  state.draft = kind && { place, cursor: null, fault: "" };
  if (kind) view.focus();
  showTools();
  draw();
}

// A line ends at its second point, and a zone at a corner that is given again.
function addPoint(left, top) {
  const { kind, points } = state.draft.place;
  const repeats = points.length && [points[0], points.at(-1)].some((point) => isNear(point, left, top));
  if (!repeats) points.push(pointAt(left, top));
  state.draft.fault = "";
  if (points.length > 1 && (repeats || kind === "line")) return finishDraft();
  draw();
}

function removePoint() {
  state.draft.place.points.pop();
  state.draft.fault = "";
  draw();
}

function finishDraft() {
  const { draft } = state;
  draft.fault = faultOf(draft.place, state.places);
  if (draft.fault) return draw();
  state.places = [...state.places, draft.place];
  fillPlaces();
  setDraft(null);
  const name = element("places").lastChild.elements.name;
  name.focus();
  name.select();
}

function describeDraft({ place: { kind, points }, fault }) {
  if (fault) return `${fault} Backspace takes back a point.`;
  const what = kind === "line" ? `the line's ${points.length ? "second" : "first"} end`
    : points.length < 2 ? "a corner" : "a corner, or the last one again to finish";
  return `Click ${what}. By keyboard, the arrows move the picture and Enter sets the point. Esc cancels.`;
}

// `cursor` is the pointer's pixel. Without one, the next point goes in the middle of the view.
function drawDraft(pen, { place: { points }, cursor }) {
  const [x, y] = cursor ?? middleOfView();
  stroke(pen, [...points.map(pointOnScreen), [x, y]], WARNING, 2, [6, 4]);
  drawHandles(pen, points, WARNING);
  stroke(pen, [[x - 12, y], [x + 12, y], [x, y], [x, y - 12], [x, y + 12]], WARNING, 1.5);
  pen.fillText(pointAt(x, y).join(", "), x + 10, y - 10);
}

// The indices of the place and of its point at this pixel.
function handleAt(left, top) {
  if (state.mode !== "overview" || state.draft) return null;
  const pointOf = (place) => place.points.findIndex((point) => isNear(point, left, top));
  const place = state.places.findIndex((each) => pointOf(each) >= 0);
  return place < 0 ? null : { place, point: pointOf(state.places[place]) };
}

function moveHandle({ place, point }, left, top) {
  const points = state.places[place].points.map((each, i) => (i === point ? pointAt(left, top) : each));
  if (!changePlace(place, { points })) fillForm(place);
}

// Places are replaced and never changed, since their counts are cached. Returns the fault, if any.
function changePlace(index, changes) {
  const changed = { ...state.places[index], ...changes };
  const fault = faultOf(changed, state.places.filter((_, i) => i !== index));
  if (!fault) state.places = state.places.map((each, i) => (i === index ? changed : each));
  draw();
  return fault;
}

function parsePoints(text) {
  try {
    const points = JSON.parse(`[${text}]`);
    return points.length === 1 ? points[0] : points;
  } catch {
    return null;
  }
}

function fillPlaces() {
  element("places").replaceChildren(...state.places.map((place, index) => {
    const form = element("place").content.firstElementChild.cloneNode(true);
    const fields = form.elements;
    form.querySelector("legend").textContent = place.kind === "line" ? "Line" : "Zone";
    for (const label of form.querySelectorAll(".of-line")) label.hidden = place.kind !== "line";
    form.onchange = () => {
      const directions = DIRECTIONS.map((key) => fields[key].value.trim() || key);
      const changes = { name: fields.name.value.trim(), points: parsePoints(fields.points.value), directions };
      const fault = changePlace(index, changes);
      form.querySelector(".fault").textContent = fault && `${fault} The change is not applied.`;
      fillCounts(form.querySelector(".counts"), state.places[index]);
    };
    fields.remove.onclick = () => {
      state.places = state.places.filter((_, i) => i !== index);
      fillPlaces();
      element("draw-line").focus();
      draw();
    };
    return form;
  }));
  state.places.forEach((_, index) => fillForm(index));
  showTools();
}

function fillForm(index) {
  const [form, place] = [element("places").children[index], state.places[index]];
  form.elements.name.value = place.name;
  form.elements.points.value = pointsAsText(place.points);
  DIRECTIONS.forEach((key, i) => (form.elements[key].value = place.directions[i]));
  form.querySelector(".fault").textContent = "";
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
  for (const each of ["line", "zone"]) element(`draw-${each}`).setAttribute("aria-pressed", kind === each);
  element("finish").hidden = kind !== "zone";
  element("save-places").disabled = !state.places.length;
  element("tools").hidden = !canCount;
  view.classList.toggle("drawing", Boolean(kind));
  element("places-note").textContent = !canCount
    ? `Nothing can be counted, since the frame ${data.frame} moves with the sensor. This overview is in a frame that stands still.`
    : !state.places.length ? "Draw a line to count who crosses it, or a zone to count visits."
      : spacing || fullAt !== null ? "These counts are estimates from the overview's paths. Save the file, and run trwbp count for exact ones."
        : "";
}

for (const kind of ["line", "zone"]) {
  element(`draw-${kind}`).onclick = () => setDraft(state.draft?.place.kind === kind ? null : kind);
}
element("finish").onclick = finishDraft;
element("save-places").onclick = () => download("places.yaml", new Blob([placesAsYaml()], { type: "text/yaml" }));
