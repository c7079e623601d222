// Labels that keep clear of each other. Those placed first get the best places.
const LABEL_HEIGHT = 14;
// Pixels kept clear on each side of a sensor.
const SPARED = 11;

// Returns place(texts, x, y, halfWidth, halfHeight, colour, rings, best). It writes the first of `texts`
// that has room beside that box, up to `rings` steps away from it, and otherwise nothing. It tries
// the side `best` first. No label covers one of the `spared` pixels.
function labeller(pen, width, height, spared) {
  const taken = spared.map(([x, y]) => ({ left: x - SPARED, top: y - SPARED, right: x + SPARED, bottom: y + SPARED }));
  state.labels = [];
  const isFree = (box) =>
    box.left >= 0 && box.top >= 0 && box.right <= width && box.bottom <= height
    && !taken.some((other) => box.left < other.right && other.left < box.right
      && box.top < other.bottom && other.top < box.bottom);
  const sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

  return (texts, x, y, halfWidth, halfHeight, colour, rings = 1, best = sides[0]) => {
    if (x < 0 || y < 0 || x > width || y > height) return;
    for (const text of texts) {
      const half = pen.measureText(text).width / 2 + 2;
      for (let ring = 0; ring < rings; ring++) {
        for (const [across, down] of [best, ...sides]) {
          const gap = 2 + ring * LABEL_HEIGHT;
          const [edgeX, edgeY] = [x + across * (halfWidth + gap), y + down * (halfHeight + gap)];
          const [left, top] = [edgeX + (across - 1) * half, edgeY + (down - 1) * LABEL_HEIGHT / 2];
          const box = { text, left, top, right: left + 2 * half, bottom: top + LABEL_HEIGHT };
          if (!isFree(box)) continue;
          taken.push(box);
          state.labels.push(box);
          if (ring) stroke(pen, [[x, y], [edgeX, edgeY]], colour, 0.5);
          pen.fillStyle = `${BACKGROUND}c8`;
          pen.fillRect(left, top, 2 * half, LABEL_HEIGHT);
          pen.fillStyle = colour;
          pen.fillText(text, left + 2, top + LABEL_HEIGHT - 3);
          return;
        }
      }
    }
  };
}
