// Drawing on a canvas, in CSS pixels.

const style = getComputedStyle(document.documentElement);
export const COLOURS = Object.fromEntries(
  ["mine", "people", "synthetic", "frame", "head", "zone"].map((name) => [
    name,
    style.getPropertyValue(`--${name}`).trim(),
  ]),
);
const FONT = getComputedStyle(document.body).fontFamily;
const SHADE = "#0a0e1599";

/** Lines are finer in a small window. */
const pen = ({ canvas }) => (canvas.clientWidth < 500 ? 0.7 : 1);

/** Give the canvas the screen's resolution and clear it. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.setTransform(size[0] / width, 0, 0, size[1] / height, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

/** Outline a path over a dark edge, so that it shows on any picture. */
export function outline(context, path, colour, { width = 2, dash = [], fill = 0, alpha = 1 } = {}) {
  context.save();
  context.lineJoin = "round";
  if (fill) {
    Object.assign(context, { globalAlpha: fill, fillStyle: colour }).fill(path);
  }
  Object.assign(context, { globalAlpha: alpha, strokeStyle: SHADE, lineWidth: (width + 1.5) * pen(context) }).stroke(path);
  context.setLineDash(dash);
  Object.assign(context, { strokeStyle: colour, lineWidth: width * pen(context) }).stroke(path);
  context.restore();
}

/** Darken everything but the inside of a path, if one is given. */
export function dim(context, opacity, spared) {
  const path = new Path2D(spared);
  path.rect(0, 0, context.canvas.clientWidth, context.canvas.clientHeight);
  context.save();
  Object.assign(context, { globalAlpha: opacity, fillStyle: "#0a0e15" }).fill(path, "evenodd");
  context.restore();
}

export function label(context, text, x, y, { align = "left", colour = "#e9eef7", size = 11 } = {}) {
  context.save();
  Object.assign(context, { font: `600 ${size}px ${FONT}`, textAlign: align, lineJoin: "round" });
  Object.assign(context, { strokeStyle: SHADE, lineWidth: 3 }).strokeText(text, x, y);
  Object.assign(context, { fillStyle: colour }).fillText(text, x, y);
  context.restore();
}
