// The pointer and the keyboard, and the start of the page.
const ZOOM_STEP = 1.5, PAN_PIXELS = 60, FINE_PAN_PIXELS = 10;
// A wheel's notch of 100 pixels zooms by a fifth. No single event counts for more than three.
const ZOOM_PER_PIXEL = Math.log(1.2) / 100, MOST_WHEEL_PIXELS = 300;

function draw() {
  showLegend();
  showClock();
  const { pen, width, height } = surface(view);
  viewSize = [width, height];
  follow();
  paintView(pen);
  if (state.draft) drawDraft(pen, state.draft);
  if (state.mode === "replay") drawCursors();
  showHint();
  updateAddress();
}

function redrawAll() {
  drawPlots();
  drawMarks();
  draw();
}

// It is a live region, so it is touched only when there is something new to say.
function showHint(candidate) {
  const sentences = state.mode === "replay" ? describeReplay() : describeOverview();
  const text = candidate ? describeCandidate(candidate) : sentences.filter(Boolean).join(" ");
  if (element("hint").textContent !== text) element("hint").textContent = text;
}

function showMode(mode) {
  Object.assign(state, { mode, draft: null });
  setPlaying(false);
  document.body.classList.toggle("overview", mode === "overview");
  for (const each of ["replay", "overview"]) element(`to-${each}`).setAttribute("aria-pressed", each === mode);
  showTools();
}

const shownCandidates = () => (state.mode === "replay" && scans.length ? candidatesOf(scans[state.scan]) : []);

let explained = -1;
function explainNextCandidate() {
  if (state.mode !== "replay") return;
  element("show-candidates").checked = !element("show-candidates").parentNode.hidden;
  draw();
  const candidates = shownCandidates();
  if (!candidates.length) return void (element("hint").textContent = "This scan has no candidates.");
  const candidate = candidates[(explained = (explained + 1) % candidates.length)];
  if (toScreen(candidate.x, candidate.y).some((each, axis) => each < 0 || each > viewSize[axis])) {
    Object.assign(state, { x: candidate.x, y: candidate.y, follows: null });
    draw();
  }
  outline(view.getContext("2d"), candidate, "white", [], 2.5);
  showHint(candidate);
}

function click(x, y) {
  if (state.draft) addPoint(x, y);
  else if (state.mode === "overview") select(trackNear(x, y));
  else if (!shapeAt(shownCandidates(), x, y)) select(shapeAt(scans[state.scan]?.sightings ?? [], x, y)?.track ?? null);
}

let drag = null;
view.onpointerdown = ({ offsetX: x, offsetY: y, pointerId, button, isPrimary }) => {
  if (button || !isPrimary) return;
  drag = { x, y, moved: false, handle: handleAt(x, y) };
  view.setPointerCapture(pointerId);
};
view.onpointermove = ({ offsetX: x, offsetY: y, isPrimary }) => {
  if (!isPrimary) return;
  if (state.draft) state.draft.cursor = [x, y];
  if (!drag) return state.draft ? draw() : showHint(shapeAt(shownCandidates(), x, y));
  if (!drag.moved && Math.hypot(x - drag.x, y - drag.y) < 4) return;
  if (drag.handle) moveHandle(drag.handle, x, y);
  else pan(drag.x - x, drag.y - y);
  Object.assign(drag, { x, y, moved: true });
};
view.onpointerup = ({ offsetX: x, offsetY: y }) => {
  if (drag && !drag.moved) click(x, y);
  showHint(shapeAt(shownCandidates(), x, y));
  drag = null;
};
view.onpointercancel = () => (drag = null);
view.addEventListener("wheel", (event) => {
  event.preventDefault();
  // The delta is in pixels, lines or pages. A pinch on a trackpad sends small ones, with Ctrl.
  const pixels = event.deltaY * [1, 33, MOST_WHEEL_PIXELS][event.deltaMode] * (event.ctrlKey ? 5 : 1);
  const limited = Math.max(-MOST_WHEEL_PIXELS, Math.min(pixels, MOST_WHEEL_PIXELS));
  if (limited) zoom(Math.exp(-limited * ZOOM_PER_PIXEL), [event.offsetX, event.offsetY]);
}, { passive: false });

function actionFor({ key, shiftKey, target }) {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
  const isReplay = state.mode === "replay";
  if (way && (shiftKey || (!isReplay && target === view))) {
    return () => pan(...way.map((each) => each * (shiftKey ? PAN_PIXELS : FINE_PAN_PIXELS)));
  }
  if (way) return isReplay && way[0] && !target.matches("select") && (() => seek(state.scan + way[0]));
  return {
    " ": isReplay && !target.matches("button, select, summary, [type=checkbox]") && (() => setPlaying(!playing)),
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    f: fitView,
    c: explainNextCandidate,
    escape: () => (state.draft ? setDraft(null) : select(null)),
    enter: state.draft && target === view && (() => addPoint(...middleOfView())),
    backspace: state.draft && removePoint,
  }[key.toLowerCase()];
}

document.addEventListener("keydown", (event) => {
  // These belong to the browser, and to the field that is being typed in.
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("fieldset input")) return;
  const action = actionFor(event);
  if (!action) return;
  event.preventDefault();
  if (state.draft) state.draft.cursor = null;
  action();
});

for (const mode of ["replay", "overview"]) {
  element(`to-${mode}`).onclick = () => {
    showMode(mode);
    [state.follows, state.ownScale] = ["all", null];
    redrawAll();
  };
}
element("zoom-in").onclick = () => zoom(ZOOM_STEP);
element("zoom-out").onclick = () => zoom(1 / ZOOM_STEP);
element("fit").onclick = fitView;
element("layers").onchange = element("overview-layers").onchange = draw;

function openAddress() {
  readAddress();
  fillTable();
  fillPlaces();
  redrawAll();
}

fillHeader();
offerLayers();
openAddress();
window.onhashchange = openAddress;
new ResizeObserver(() => String(viewSize) === String([view.clientWidth, view.clientHeight]) || redrawAll()).observe(view);
