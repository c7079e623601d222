// The table of tracks. Its rows are one stop for Tab, and the arrow keys move between them.
const MOST_ROWS = 2000;
const COLUMNS = [
  ["Id", "id", 0], ["Class", "className"], ["From (s)", "start", 1], ["To (s)", "end", 1],
  ["For (s)", "duration", 1], ["Top m/s", "topSpeed", 1], ["Length (m)", "size", 1],
];
const rows = element("rows");

function select(track) {
  if (state.mode === "replay" && track) [state.follows, state.ownScale] = ["track", state.scale];
  else if (state.follows === "track") [state.follows, state.ownScale] = ["all", null];
  [state.selected, state.spell] = [track, null];
  spellRows.querySelector(".selected")?.classList.remove("selected");
  markSelection();
  drawPlots();
  draw();
}

function jumpTo(track) {
  if (state.mode === "replay") {
    state.scale = allowedScale(Math.max(state.scale, viewSize[1] / (12 * Math.max(track.size, 1))));
    state.scan = track.sightings[0].scan;
    if (playing) playing.time = track.start;
  }
  select(track);
}

function markSelection() {
  for (const row of rows.children) {
    const isSelected = row.track === state.selected;
    row.classList.toggle("selected", isSelected);
    row.setAttribute("aria-current", isSelected);
    if (!isSelected) continue;
    setTabStop(row);
    scrollToRow(row);
  }
}

// Only the list scrolls. `scrollIntoView` would also move the page under the pointer.
function scrollToRow(row) {
  const list = row.closest(".list");
  const [top, bottom] = [row.offsetTop - row.parentNode.offsetTop, row.offsetTop + row.offsetHeight];
  list.scrollTop = Math.min(Math.max(list.scrollTop, bottom - list.clientHeight), top);
}

function setTabStop(row) {
  row.parentNode.querySelector("[tabindex='0']")?.setAttribute("tabindex", -1);
  row.tabIndex = 0;
}

function fillTable() {
  const { key, sign } = state.order;
  const sorted = [...tracks.values()].sort((a, b) => sign * ((a[key] > b[key]) - (a[key] < b[key])));
  rows.replaceChildren();
  for (const track of sorted.slice(0, MOST_ROWS)) {
    const row = append(rows, "tr");
    for (const [, name, digits] of COLUMNS) append(row, "td", digits ? track[name].toFixed(digits) : track[name]);
    row.firstChild.style.color = colourOf(track.id);
    Object.assign(row, { track, tabIndex: row === rows.firstChild ? 0 : -1, onclick: () => jumpTo(track) });
  }
  COLUMNS.forEach(([, name], i) => {
    const heading = element("headings").children[i];
    if (name === key) heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    else heading.removeAttribute("aria-sort");
  });
  markSelection();
  element("list-note").textContent = !tracks.size ? "Nothing was tracked."
    : tracks.size > MOST_ROWS ? `The first ${MOST_ROWS} in this order are listed.` : "";
}

for (const [label, key] of COLUMNS) {
  append(append(element("headings"), "th"), "button", label).onclick = () => {
    state.order = { key, sign: state.order.key === key ? -state.order.sign : 1 };
    fillTable();
    updateAddress();
  };
}

function moveInRows(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const row = event.target;
  const moves = {
    ArrowUp: row.previousSibling ?? row, ArrowDown: row.nextSibling ?? row,
    Home: row.parentNode.firstChild, End: row.parentNode.lastChild, Enter: row,
  };
  if (!Object.hasOwn(moves, event.key)) return;
  event.preventDefault();
  event.stopPropagation();
  setTabStop(moves[event.key]);
  moves[event.key].focus();
  if (event.key === "Enter") row.click();
}

rows.addEventListener("keydown", moveInRows);
