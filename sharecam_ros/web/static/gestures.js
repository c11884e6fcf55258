// Mouse, touch and keyboard, the same on both windows.

const SLOP_PX = { mouse: 4, other: 8 }; // A press that moves less is a click.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.15, "=": 1.15, "-": 1 / 1.15, _: 1 / 1.15 };

/**
 * `target` is a window. Its `click(point)` and `drag(point)` take CSS pixels from the canvas's
 * corner, and `drag` returns {move(point), finish(), cancel()}.
 */
export function listen(canvas, model, target) {
  const pointers = new Map();
  let press = null;
  let drag = null;
  let pinch = null;

  const locate = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top, mouse: event.pointerType === "mouse" };
  };
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  const spread = () => Math.max(1, distance(...pointers.values()));

  canvas.addEventListener("pointerdown", (event) => {
    if (!model.limits || event.button !== 0 || pointers.size === 2) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, locate(event));
    drag?.cancel();
    drag = null;
    press = pointers.size === 1 ? locate(event) : null;
    pinch = pointers.size === 2 ? { spread: spread(), box: model.start } : null;
  });

  canvas.addEventListener("pointermove", (event) => {
    const point = locate(event);
    if (!pointers.has(event.pointerId)) return target.hover?.(point);
    pointers.set(event.pointerId, point);
    if (pinch) {
      model.zoom((spread() / pinch.spread) ** target.pinchPower, pinch.box);
    } else if (press && !drag && distance(press, point) > SLOP_PX[point.mouse ? "mouse" : "other"]) {
      drag = target.drag(press);
    }
    drag?.move(point);
  });

  const release = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (event.type === "pointercancel") drag?.cancel();
    else if (drag) drag.finish();
    else if (press) target.click(press);
    press = drag = pinch = null;
  };
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);

  canvas.addEventListener("wheel", (event) => {
    if (!model.limits) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    if (!model.mine) target.click(locate(event));
    model.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.0015))); // ctrlKey: a touchpad's pinch.
  }, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    if (!model.limits || event.ctrlKey || event.metaKey || event.altKey) return;
    if (obeyKey(event, model)) event.preventDefault();
  });
}

function obeyKey({ key, shiftKey }, model) {
  const box = model.start;
  if (key in ARROWS) {
    const step = box.width * (shiftKey ? 0.5 : 0.1);
    const [right, up] = ARROWS[key];
    model.request({ ...box, pan: box.pan + right * step, tilt: box.tilt + up * step });
  } else if (key in ZOOM_KEYS) {
    model.zoom(ZOOM_KEYS[key]);
  } else if (key === "Enter" || key === " ") {
    model.request(box);
  } else if (key === "Delete" || key === "Backspace" || key === "Escape") {
    model.request(null);
  } else {
    return false;
  }
  return true;
}
