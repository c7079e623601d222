// The list of the spells of error, the longest first.
const spellRows = element("spell-rows");

// To the spell's first scan, with its object or track in the middle of the view.
function jumpToSpell(spell) {
  showMode("replay");
  const isOfSpell = ({ name, outcome }) => name === spell.object_id && outcome === spell.kind;
  const track = tracks.get(Number(spell.track_id)) ?? null;
  const at = truthAt(spell.start).find(isOfSpell) ?? scans[spell.start].sightings.find((each) => each.track === track);
  [state.x, state.y] = at ? [at.x, at.y] : placeOfSpell(spell);
  const span = Math.max(6, 4 * (at?.length ?? 2 * (at?.major ?? 0)), spell.range / 2);
  Object.assign(state, { spell, selected: track, scan: spell.start, follows: null });
  state.scale = allowedScale(Math.min(...viewSize) / span);
  element("show-truth").checked = true;
  for (const row of spellRows.children) row.classList.toggle("selected", row.spell === spell);
  markSelection();
  redrawAll();
}

function stepThroughSpells(step) {
  const next = state.spell ? spells.indexOf(state.spell) + step : 0;
  if (!spells.length) return;
  jumpToSpell(spells.at(next % spells.length));
  scrollToRow(spellRows.querySelector(".selected"));
}

function fillSpells() {
  element("errors").hidden = !data.verdict;
  if (!data.verdict) return;
  element("scores").textContent = data.verdict.summary;
  for (const spell of spells) {
    const row = append(spellRows, "tr");
    const track = spell.kind === "switch" ? `${spell.earlier_track_id} → ${spell.track_id}` : spell.track_id;
    const cells = [spell.kind, spell.object_id, track, scans[spell.start].time.toFixed(1), spell.scans, spell.range.toFixed(1)];
    for (const cell of cells) append(row, "td", cell);
    row.firstChild.style.color = TRUTH_COLOURS[spell.kind];
    Object.assign(row, { spell, tabIndex: row === spellRows.firstChild ? 0 : -1, onclick: () => jumpToSpell(spell) });
  }
  spellRows.parentNode.hidden = !spells.length;
  element("spells-note").textContent = data.verdict.unlisted ? `${counted(data.verdict.unlisted, "shorter spell")} are not listed.` : "";
}

spellRows.addEventListener("keydown", moveInRows);
