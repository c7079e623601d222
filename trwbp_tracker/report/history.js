// Changes to the places: undoing them, and keeping them when the page is closed.
const undoable = [], redoable = [];
// All pages from files may share one store. A new report under the same name may have other places.
const STORE_KEY = `trwbp ${location.pathname} ${data.firstStamp} ${JSON.stringify(data.places)}`;
// The text of each file as it was last saved, or as the report began.
let savedFiles = { places: placesAsYaml(), masks: masksAsYaml() };

// `goesOn` joins the change to the last, as a drag does.
function setPlaces(places, goesOn = false) {
  if (!goesOn) undoable.push(state.places);
  redoable.length = 0;
  keepPlaces(places);
}

function keepPlaces(places) {
  state.places = places;
  // A browser may refuse to store anything. The address and the warning on leaving remain.
  try {
    if (places === data.places) localStorage.removeItem(STORE_KEY);
    else localStorage.setItem(STORE_KEY, JSON.stringify({ places, savedFiles }));
  } catch {}
  showTools();
}

function stepHistory(from, to) {
  if (!from.length) return;
  to.push(state.places);
  keepPlaces(from.pop());
  fillPlaces();
  draw();
}
const undo = () => (state.draft ? removePoint() : stepHistory(undoable, redoable));
const redo = () => stepHistory(redoable, undoable);

function validPlaces(read) {
  try {
    const places = read();
    return places.every((place, i) => !faultOf(place, places.slice(0, i))) ? places : null;
  } catch {
    return null;
  }
}

// A link's own places come first. On a reload the address may lag behind, and so the store does.
function restorePlaces(textInAddress, isReload) {
  const linked = validPlaces(() => JSON.parse(textInAddress));
  const stored = validPlaces(() => {
    const entry = JSON.parse(localStorage.getItem(STORE_KEY));
    savedFiles = { ...savedFiles, ...entry.savedFiles };
    return entry.places;
  });
  const places = (isReload ? stored ?? linked : linked ?? stored) ?? data.places;
  if (JSON.stringify(places) === JSON.stringify(state.places)) return;
  undoable.push(state.places);
  if (stored && JSON.stringify(places) !== JSON.stringify(stored)) undoable.push(stored);
  state.places = places;
}

function markSaved(name, text) {
  savedFiles = { ...savedFiles, [name]: text };
  keepPlaces(state.places);
}

function saveFile(name, text) {
  download(`${name}.yaml`, new Blob([text], { type: "text/yaml" }));
  markSaved(name, text);
}

const hasUnsavedWork = () => Boolean(state.draft?.place.points.length
  || (countingPlaces().length && placesAsYaml() !== savedFiles.places)
  || (state.places.some(isMask) && masksAsYaml() !== savedFiles.masks));

window.addEventListener("beforeunload", (event) => {
  // This applies what is still being typed.
  document.activeElement?.closest("fieldset")?.onchange();
  if (hasUnsavedWork()) event.preventDefault();
});
