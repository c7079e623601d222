// The mouse and the fingers on the view.
// A wheel's notch of 100 pixels zooms by a fifth. No single event counts for more than three.
const ZOOM_PER_PIXEL = Math.log(1.2) / 100, MOST_WHEEL_PIXELS = 300;

function click(x, y) {
  if (state.draft) addPoint(x, y);
  else if (state.mode === "overview") select(trackNear(x, y));
  else if (!shapeAt(shownCandidates(), x, y)) select(shapeAt(scans[state.scan]?.sightings ?? [], x, y)?.track ?? null);
}

// The pixel of each pointer that is down. One drags or clicks, and two pinch.
const pressed = new Map();
let drag = null;

// The middle between the two fingers, and how far they are apart.
function pinchOf([[x0, y0], [x1, y1]]) {
  return { middle: [(x0 + x1) / 2, (y0 + y1) / 2], span: Math.max(Math.hypot(x1 - x0, y1 - y0), 1) };
}

function pinch(pointerId, pixel) {
  const before = pinchOf(pressed.values());
  const after = pinchOf(pressed.set(pointerId, pixel).values());
  if (state.follows !== "track") pan(...before.middle.map((each, axis) => each - after.middle[axis]));
  zoom(after.span / before.span, after.middle);
}

view.onpointerdown = ({ offsetX: x, offsetY: y, pointerId, button, isPrimary }) => {
  if (button) return;
  if (isPrimary) pressed.clear();
  pressed.set(pointerId, [x, y]);
  drag = pressed.size === 1 ? { x, y, moved: false, handle: handleAt(x, y) } : null;
  view.setPointerCapture(pointerId);
};
view.onpointermove = ({ offsetX: x, offsetY: y, pointerId }) => {
  if (pressed.has(pointerId) && pressed.size > 1) return pinch(pointerId, [x, y]);
  if (pressed.has(pointerId)) pressed.set(pointerId, [x, y]);
  if (state.draft) state.draft.cursor = [x, y];
  if (!drag) return state.draft ? draw() : showHint(shapeAt(shownCandidates(), x, y));
  if (!drag.moved && Math.hypot(x - drag.x, y - drag.y) < 4) return;
  if (drag.handle) moveHandle(drag.handle, x, y);
  else pan(drag.x - x, drag.y - y);
  Object.assign(drag, { x, y, moved: true });
};
view.onpointerup = view.onpointercancel = ({ type, offsetX: x, offsetY: y, pointerId }) => {
  pressed.delete(pointerId);
  if (type === "pointerup" && drag && !drag.moved) click(x, y);
  showHint(shapeAt(shownCandidates(), x, y));
  drag = null;
};
view.addEventListener("wheel", (event) => {
  event.preventDefault();
  // The delta is in pixels, lines or pages. A pinch on a trackpad sends small ones, with Ctrl.
  const pixels = event.deltaY * [1, 33, MOST_WHEEL_PIXELS][event.deltaMode] * (event.ctrlKey ? 5 : 1);
  const limited = Math.max(-MOST_WHEEL_PIXELS, Math.min(pixels, MOST_WHEEL_PIXELS));
  if (limited) zoom(Math.exp(-limited * ZOOM_PER_PIXEL), [event.offsetX, event.offsetY]);
}, { passive: false });
