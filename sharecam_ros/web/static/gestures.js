// Mouse, touch and keyboard, the same on both windows. Scrolling the page never votes.

const SLOP_PX = { mouse: 4, other: 8 }; // A press that moves less is a click.
const COASTING_MS = 150; // A finger that comes this soon after a scroll only stops it.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.15, "=": 1.15, "-": 1 / 1.15, _: 1 / 1.15 };

let scrolledAt = -Infinity;
addEventListener("scroll", (event) => (scrolledAt = event.timeStamp));

/**
 * `target` is a window. Points are CSS pixels from the canvas's corner. It has `click(point)`;
 * `drag(point)`, which returns {move(point), finish(), cancel()}; and `pinch(from, to, factor)`.
 * It may have `hover(point)`, `holds(point)` and `wheel(point, event)`.
 */
export function listen(canvas, model, target) {
  const pointers = new Map();
  let press = null;
  let drag = null;

  const locate = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    const mouse = event.pointerType === "mouse";
    return { x: event.clientX - left, y: event.clientY - top, mouse, slides: event.button > 0 || event.shiftKey };
  };
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  const fingers = ([a, b] = [...pointers.values()]) => ({
    x: (a.x + b.x) / 2,
    y: (a.y + b.y) / 2,
    spread: Math.max(1, distance(a, b)),
  });

  // The browser takes an upright swipe for scrolling, unless it is told that the touch is ours.
  canvas.addEventListener("touchstart", (event) => {
    const ours = event.targetTouches.length > 1 || (press && target.holds?.(press));
    if (ours && event.cancelable) event.preventDefault();
  }, { passive: false });

  canvas.addEventListener("pointerdown", (event) => {
    const coasting = event.pointerType === "touch" && event.timeStamp - scrolledAt < COASTING_MS;
    if (!model.limits || event.button > 1 || pointers.size === 2 || coasting) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, locate(event));
    drag?.cancel();
    drag = null;
    press = pointers.size === 1 ? locate(event) : null;
  });

  canvas.addEventListener("pointermove", (event) => {
    const point = locate(event);
    if (!pointers.has(event.pointerId)) return model.limits && target.hover?.(point);
    const before = pointers.size === 2 && fingers();
    pointers.set(event.pointerId, point);
    if (before) {
      target.pinch(before, fingers(), fingers().spread / before.spread);
    } else if (press && !drag && distance(press, point) > SLOP_PX[point.mouse ? "mouse" : "other"]) {
      drag = target.drag(press);
    }
    drag?.move(point);
  });

  const release = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (event.type === "pointercancel") drag?.cancel();
    else if (drag) drag.finish();
    else if (press && !press.slides) target.click(press);
    press = drag = null;
  };
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);

  canvas.addEventListener("wheel", (event) => {
    if (model.limits && target.wheel?.(locate(event), event)) event.preventDefault();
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
  } else if (key === "Enter") {
    model.request(box);
  } else if (key === "Delete" || key === "Backspace" || key === "Escape") {
    model.request(null);
  } else {
    return false;
  }
  return true;
}
