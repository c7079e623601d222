// The keyboard and the buttons, and the start of the page.
const ZOOM_STEP = 1.5, PAN_PIXELS = 60, FINE_PAN_PIXELS = 10;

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
  const sentences = state.draft ? [describeDraft(state.draft)] : state.mode === "replay" ? describeReplay() : describeOverview();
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

// A control that was clicked keeps the focus, and Space would press it again.
let byPointer = false;
document.addEventListener("pointerdown", () => (byPointer = true), true);
document.addEventListener("keydown", ({ key }) => key === "Tab" && (byPointer = false), true);

// Space plays, unless the keyboard has led to a control that has no other key. Buttons have Enter.
function actionForSpace(target) {
  if (state.mode === "overview") return byPointer && target.matches("button") && (() => {});
  return (byPointer || !target.matches("select, summary, [type=checkbox]")) && (() => setPlaying(!playing));
}

function actionFor({ key, shiftKey, target }) {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
  const isReplay = state.mode === "replay";
  if (way && (shiftKey || ((!isReplay || state.draft) && target === view))) {
    return () => pan(...way.map((each) => each * (shiftKey ? PAN_PIXELS : FINE_PAN_PIXELS)));
  }
  if (way) return isReplay && way[0] && !target.matches("select") && (() => seek(state.scan + way[0]));
  return {
    " ": actionForSpace(target),
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    f: fitView,
    c: explainNextCandidate,
    e: () => stepThroughSpells(shiftKey ? -1 : 1),
    escape: () => (state.draft ? setDraft(null) : select(null)),
    enter: state.draft && target === view && (() => addPoint(...middleOfView())),
    backspace: state.draft && removePoint,
  }[key.toLowerCase()];
}

document.addEventListener("keydown", (event) => {
  // These belong to the field that is being typed in, and to the browser.
  if (event.target.matches("fieldset input") || event.altKey) return;
  const withControl = { z: event.shiftKey ? redo : undo, y: redo }[event.key.toLowerCase()];
  const action = event.ctrlKey || event.metaKey ? withControl : actionFor(event);
  if (!action) return;
  event.preventDefault();
  if (state.draft) state.draft.cursor = null;
  action();
});
// Some browsers press a button when Space comes up, whatever became of its going down.
document.addEventListener("keyup", (event) => {
  if (event.key === " " && !event.target.matches("fieldset input") && actionForSpace(event.target)) event.preventDefault();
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

function openAddress(isReload = false) {
  readAddress(isReload);
  fillTable();
  fillPlaces();
  redrawAll();
}

fillHeader();
offerLayers();
fillSpells();
openAddress(performance.getEntriesByType("navigation")[0]?.type === "reload");
window.onhashchange = () => openAddress();
new ResizeObserver(() => String(viewSize) === String([view.clientWidth, view.clientHeight]) || redrawAll()).observe(view);
