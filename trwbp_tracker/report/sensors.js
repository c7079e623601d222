// The sensors, of which a site or a robot may have several.
// Seconds for which a sensor's detections stay on show while the others' scans go by.
const SENSOR_MEMORY = 0.6 * data.stride;
const recentScans = (scan) => scan.ofSensors.filter((other) => scan.time - other.time <= SENSOR_MEMORY);

// Those on show, each as { name, x, y, yaw }. In the replay they also have their `axes`.
function shownSensors() {
  if (state.mode === "overview") return data.overview.sensors.map(([name, x, y, yaw]) => ({ name, x, y, yaw }));
  const scan = scans[state.scan];
  return (scan?.ofSensors ?? []).filter(({ sensor }) => !Number.isNaN(sensor.x)).map((own) => ({
    ...own.sensor, axes: own.axes, name: data.sources[own.source], isSilent: scan.time - own.time > SENSOR_MEMORY,
  }));
}

function drawRanges(pen) {
  for (const { x, y } of shownSensors()) {
    outline(pen, { x, y, major: data.maxRange, minor: data.maxRange, yaw: 0 }, RANGE_LIMIT, [2, 6]);
  }
}

function nameSensors(label) {
  for (const { name, x, y, isSilent } of data.sources.length > 1 ? shownSensors() : []) {
    label([isSilent ? `${name}, silent` : name], ...toScreen(x, y), SPARED, SPARED, isSilent ? WARNING : TEXT, 3);
  }
}

function drawSensors(pen) {
  for (const { x, y, yaw } of shownSensors()) pointer(pen, toScreen(x, y), yaw);
}
