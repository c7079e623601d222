// The address holds what is on show, so that a moment can be sent, and survives a reload.
// Browsers refuse a page that changes its address more often than about this, in ms.
const ADDRESS_PERIOD = 350;
const checkboxes = () => [...document.querySelectorAll("[id^=show-]")];
const nameOf = (checkbox) => checkbox.id.slice("show-".length);
// The view is given by the metres across its shorter side, so that it suits any window.
const shorterSide = () => Math.max(Math.min(view.clientWidth, view.clientHeight), 1);

function address() {
  const rounded = (value) => Number(value.toFixed(3));
  const scale = state.follows ? state.ownScale : state.scale;
  const isUsual = checkboxes().every((each) => each.checked === each.defaultChecked);
  const { key, sign } = state.order;
  const parts = {
    t: rounded(scans[state.scan]?.time ?? 0),
    mode: state.mode === "overview" ? state.mode : null,
    track: state.selected?.id,
    follow: state.follows === "track" ? state.follows : null,
    centre: state.follows ? null : [state.x, state.y].map((each, axis) => rounded(each + data.origin[axis])),
    span: scale && Number((shorterSide() / scale).toPrecision(5)),
    show: isUsual ? null : checkboxes().filter((each) => each.checked).map(nameOf),
    sort: key === "id" && sign > 0 ? null : `${sign < 0 ? "-" : ""}${key}`,
    places: state.places === data.places ? null : encodeURIComponent(JSON.stringify(state.places)),
  };
  const given = Object.entries(parts).filter(([, value]) => (value ?? null) !== null);
  return `#${given.map(([name, value]) => `${name}=${value}`).join("&")}`;
}

let addressTimer = null, addressIsStale = false;
function updateAddress() {
  addressIsStale = addressTimer !== null;
  if (addressIsStale || location.hash === address()) return;
  history.replaceState(null, "", address());
  addressTimer = setTimeout(() => {
    addressTimer = null;
    if (addressIsStale) updateAddress();
  }, ADDRESS_PERIOD);
}

// Whatever is missing or mangled keeps its default.
function readAddress(isReload) {
  const given = new URLSearchParams(location.hash.slice(1));
  const numbers = (name, count) => {
    const values = given.get(name)?.split(",").map(parseFloat) ?? [];
    return values.length === count && values.every((each) => Math.abs(each) <= 10 * MOST_COORDINATE) ? values : [];
  };
  const [[time], [id], [span], centre] = [numbers("t", 1), numbers("track", 1), numbers("span", 1), numbers("centre", 2)];
  // The first scan seldom has tracks, so the page opens on the first that does.
  const scan = time === undefined ? scans.findIndex((each) => each.sightings.length) : scanAt(time + 5e-4);
  state.scan = Math.max(scan, 0);
  state.selected = tracks.get(id) ?? null;
  restorePlaces(given.get("places"), isReload);
  state.spell = null;
  for (const each of checkboxes()) each.checked = given.get("show")?.split(",").includes(nameOf(each)) ?? each.defaultChecked;
  const [, minus, key] = /^(-?)(.*)/.exec(given.get("sort") ?? "");
  state.order = COLUMNS.some(([, name]) => name === key) ? { key, sign: minus ? -1 : 1 } : { key: "id", sign: 1 };
  showMode(given.get("mode") === "overview" ? "overview" : "replay");
  // The legend takes its room before the view is measured.
  showLegend();
  state.follows = centre.length ? null : state.selected && given.get("follow") === "track" ? "track" : "all";
  state.ownScale = span > 0 ? allowedScale(shorterSide() / span) : null;
  state.scale = state.ownScale ?? state.scale;
  if (centre.length) [state.x, state.y] = centre.map((each, axis) => each - data.origin[axis]);
}
