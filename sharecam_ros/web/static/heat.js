// Turns the gateway's grid of satisfaction into a picture.

const STOPS = [ // Red, green, blue and opacity, from no satisfaction to the most.
  [40, 20, 110, 0],
  [90, 30, 160, 160],
  [190, 50, 120, 195],
  [250, 130, 40, 210],
  [255, 245, 150, 225],
];

export function heatLayer({ pan, tilt, columns, rows, values }) {
  const pixels = new ImageData(columns, rows);
  [...atob(values)].forEach((level, cell) => {
    const place = (level.charCodeAt(0) / 256) * (STOPS.length - 1);
    const [low, high] = STOPS.slice(Math.floor(place));
    pixels.data.set(low.map((value, i) => value + (high[i] - value) * (place % 1)), 4 * cell);
  });
  const image = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  image.getContext("2d").putImageData(pixels, 0, 0);
  // The values lie on the limits themselves, so the cells reach half a step beyond.
  const widen = ([low, high], cells) => {
    const half = (high - low) / (cells - 1) / 2;
    return [low - half, high + half];
  };
  return { image, pan: widen(pan, columns), tilt: widen(tilt, rows) };
}
