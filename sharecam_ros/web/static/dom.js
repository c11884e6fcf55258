// Small helpers for the document. Text always goes in as text.

const NOTICE_MS = 8000;
let noticeTimer;

export const element = (id) => document.getElementById(id);

export function write(id, text, level) {
  const target = element(id);
  if (target.textContent !== text) target.textContent = text; // Screen readers repeat every write.
  if (level) target.dataset.level = level;
}

export function notify(text, level = "warn") {
  write("notice", text, level);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => write("notice", ""), NOTICE_MS);
}

/** A `disabled` control would drop the focus. */
export const enable = (id, enabled) => element(id).setAttribute("aria-disabled", !enabled);

/**
 * Make the children of `list` stand for `items`, a Map from a key to an item. Children whose key
 * stays are kept, and the focus moves to `list` if its child goes.
 */
export function showList(list, items, create) {
  const missing = new Map(items);
  for (const child of [...list.children]) {
    if (missing.delete(child.dataset.key)) continue;
    if (child.contains(document.activeElement)) list.closest("[tabindex]").focus();
    child.remove();
  }
  for (const [key, item] of missing) list.appendChild(create(item)).dataset.key = key;
}

export const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

const degrees = (angle) => `${(Math.round(10 * angle) / 10).toFixed(1)}°`.replace("-", "−");

export const describe = ({ pan, tilt, width }) =>
  `pan ${degrees(pan)} · tilt ${degrees(tilt)} · ${degrees(width)} wide`;

/** Values that last through a reload of this tab. A framed page may be denied the storage. */
export const session = {
  get(name) {
    try {
      return JSON.parse(sessionStorage.getItem(`${location.pathname} ${name}`));
    } catch {
      return null;
    }
  },
  set(name, value) {
    try {
      sessionStorage.setItem(`${location.pathname} ${name}`, JSON.stringify(value));
    } catch {
      // The value is then only forgotten.
    }
  },
};
