// The player, and the marks that show where the run had trouble.
// Half the width of the slider's knob, by which its ends are set in.
const KNOB_PIXELS = 8;
// While playing: the recording's time, and the browser's when that was so.
let playing = null;

// A gap is a step between scans of over half a second, and over five times the usual one.
// A table of tracks omits the scans without any, so it has no gaps to show.
const gaps = (() => {
  const steps = scans.map((scan, i) => [i, i && scan.time - scans[i - 1].time]);
  const usual = percentile(steps.slice(1).map(([, step]) => step), 0.5);
  return steps.filter(([, step]) => data.hasScans && step > Math.max(0.5, 5 * usual));
})();

// By the index of a scan, what went wrong with the input just before it.
const inputTrouble = new Map();
for (const [index, text] of [
  ...data.trouble.skipped.map(([index, count]) => [index, `${counted(count, "scan")} skipped here.`]),
  ...gaps.map(([index, step]) => [index, `No scan was tracked in the last ${step.toFixed(1)} s.`]),
  ...data.trouble.restarts.map((index) => [index, "Tracking started afresh here."]),
  ...data.trouble.marks.map(([index, text]) => [index, /^[a-z]+ /.test(text) ? sentence(text) : `${text}.`]),
]) {
  inputTrouble.set(index, [...(inputTrouble.get(index) ?? []), text]);
}
const adviceOn = ({ finding, remedy }) => `${sentence(finding)} Remedy: ${remedy}.`;
const troubleAt = (index) => [...(inputTrouble.get(index) ?? []), ...scans[index].faults.map(adviceOn)];
// The first scan of each stretch of one kind of trouble.
const troubleStarts = [...scans.keys()].filter((i) => (inputTrouble.has(i) && !inputTrouble.has(i - 1))
  || scans[i].faults.some((fault) => !scans[i - 1]?.faults.includes(fault)));

const markPixel = (index, width) => KNOB_PIXELS + (index / (scans.length - 1 || 1)) * (width - 2 * KNOB_PIXELS);

function drawMarks() {
  const { pen, width, height } = surface(element("marks"));
  const mark = (index, colour, top) => fillBox(pen, colour, markPixel(index, width) - 1.5, top, 3, height);
  scans.forEach((scan, index) => scan.faults.length && mark(index, WARNING, height / 2));
  for (const index of inputTrouble.keys()) mark(index, ERROR, 0);
}

function markAt(x) {
  const distance = (index) => Math.abs(markPixel(index, element("marks").clientWidth) - x);
  return [...scans.keys()].filter((index) => distance(index) < 6 && troubleAt(index).length)
    .sort((a, b) => distance(a) - distance(b))[0];
}

function show(scan) {
  state.scan = Math.max(0, Math.min(scan, scans.length - 1));
  draw();
}

function seek(scan) {
  show(scan);
  if (playing) playing.time = scans[state.scan].time;
}

function scanAt(time) {
  const after = scans.findIndex((scan) => scan.time > time);
  return after < 0 ? scans.length - 1 : after - 1;
}

function setPlaying(shouldPlay) {
  if (shouldPlay && state.scan === scans.length - 1) show(0);
  const run = shouldPlay && scans.length ? { time: scans[state.scan].time, at: performance.now() } : null;
  playing = run;
  element("play").textContent = run ? "Pause" : "Play";
  const advance = () => {
    if (playing !== run) return;
    const now = performance.now();
    run.time += ((now - run.at) / 1000) * Number(element("pace").value);
    run.at = now;
    const next = scans[state.scan + 1];
    if (!next) return setPlaying(false);
    // Long gaps are skipped.
    run.time = Math.max(run.time, next.time - 1);
    if (run.time >= next.time) show(scanAt(run.time));
    requestAnimationFrame(advance);
  };
  if (run) requestAnimationFrame(advance);
}

function showClock() {
  const time = scans[state.scan]?.time ?? 0;
  element("scrub").value = state.scan;
  element("scrub").setAttribute("aria-valuetext", `${time.toFixed(2)} s`);
  element("clock").textContent = `${time.toFixed(2)} s`;
  element("clock").title = `Stamp ${(data.firstStamp + time).toFixed(3)}`;
}

element("scrub").max = Math.max(scans.length - 1, 0);
element("scrub").oninput = (event) => seek(Number(event.target.value));
element("play").onclick = () => setPlaying(!playing);
element("marks").hidden = element("next-trouble").hidden = !troubleStarts.length;
element("marks").onclick = (event) => seek(markAt(event.offsetX) ?? state.scan);
element("marks").onpointermove = ({ target, offsetX }) => {
  const index = markAt(offsetX);
  target.title = index === undefined ? "" : troubleAt(index).join(" ");
};
element("next-trouble").onclick = () => {
  setPlaying(false);
  seek(troubleStarts.find((index) => index > state.scan) ?? troubleStarts[0]);
};
for (const canvas of [element("speed"), element("timing")]) {
  canvas.onclick = (event) => seek(scanAt(pixelToTime(event.offsetX, canvas.clientWidth)));
}
