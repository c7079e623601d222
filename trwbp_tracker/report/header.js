// What the page says of the run as a whole, and which of its parts apply.
function troubleCounts() {
  const { counts, faults, warnings, restarts } = data.trouble;
  return [
    ...counts,
    gaps.length && `${counted(gaps.length, "gap")} between scans, ${sumOf(gaps.map(([, step]) => step)).toFixed(1)} s in all.`,
    restarts.length && `Tracking started afresh ${counted(restarts.length, "time")}.`,
    faults.length && `${counted(faults.length, "reason")} not to trust the tracks.`,
    warnings.length && `${counted(warnings.length, "warning")}.`,
  ].filter(Boolean).join(" ");
}

const describeFault = ({ share, finding, remedy }) => `${share}, ${finding}. Remedy: ${remedy}.`;

function fillHeader() {
  const { spacing, fullAt } = data.overview;
  document.title = element("title").textContent = data.title;
  element("summary").textContent = [
    `${data.hasScans ? counted(data.scanCount, "scan") : "A table of tracks"} over ${duration.toFixed(1)} s`
      + `${data.date && ` from ${data.date}`}${data.frame && `, in the frame ${data.frame}`}.`,
    data.sources.length > 1 && `${counted(data.sources.length, "sensor")}.`,
    `${counted(tracks.size, "track")}.`,
    data.hasScans && scans.length && `Median ${percentile(scans.map((scan) => scan.ms), 0.5).toFixed(1)} ms a scan.`,
    ...[["detection", data.detections.most], ["candidate", data.candidates.most], ["true object", data.truth.most]].map(
      ([noun, most]) => most !== null && `At most ${counted(most, noun)} of a scan are shown.`),
    data.stride > 1 && `One scan in ${data.stride} is shown.`,
    spacing && `The overview keeps a point of each path every ${spacing} m.`,
    fullAt !== null && `The overview lacks the paths that began after ${fullAt.toFixed(0)} s.`,
  ].filter(Boolean).join(" ");
  element("trouble-counts").textContent = troubleCounts();
  element("trouble").hidden = !troubleCounts();
  for (const fault of data.trouble.faults) append(element("warnings"), "li", describeFault(fault)).dataset.cause = fault.cause;
  for (const text of data.trouble.warnings) append(element("warnings"), "li", text);
}

function offerLayers() {
  // A flat laser has no ground, and a table of detections has no workings at all.
  for (const name of ["ground", "map", "clutter", "candidates"]) {
    element(`show-${name}`).parentNode.hidden = !scans.some((scan) => scan[name]?.count);
  }
  for (const [name, isOffered] of [["truth", data.verdict], ["errors", spells.length && canCount]]) {
    element(`show-${name}`).defaultChecked = Boolean(isOffered);
    element(`show-${name}`).parentNode.hidden = !isOffered;
  }
  element("timing-plot").hidden = element("masks").hidden = !data.hasScans;
  element("layers").hidden = !element("layers").querySelector("label:not([hidden])");
  element("overview-layers").hidden = !paths.length;
  for (const name of pathClasses) {
    const label = append(element("overview-layers"), "label");
    Object.assign(append(label, "input"), { id: `show-${name}`, type: "checkbox", defaultChecked: true });
    label.append(name);
  }
}
