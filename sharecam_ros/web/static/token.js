// The visitor's token: taken out of the address bar, checked, and asked for if need be.

import { element, session, write } from "./dom.js";

const TIMEOUT_MS = 6000;
const REFUSALS = {
  401: "That token is wrong. Check it, or ask the camera's owner for a new one.",
  429: "Too many wrong tokens. Wait 10 seconds, and try again.",
};

const here = new URL(location.href);
let token = here.searchParams.get("token") ?? session.get("token");
here.searchParams.delete("token");
history.replaceState(null, "", here);

/** An address beside the page, wherever a proxy has put it, with the token. */
export function address(name) {
  const url = new URL(name, location.href);
  if (token) url.searchParams.set("token", token);
  return url;
}

/** Resolves once the gateway takes the token, or cannot be reached. */
export async function checkToken() {
  const [form, input] = [element("door"), element("token")];
  for (;;) {
    const options = { method: "HEAD", signal: AbortSignal.timeout?.(TIMEOUT_MS) };
    const response = await fetch(address("."), options).catch(() => null);
    const refusal = REFUSALS[response?.status];
    session.set("token", response?.status === 401 ? null : token);
    const wasAsking = !form.hidden;
    form.hidden = !refusal;
    element("site").hidden = Boolean(refusal);
    if (!refusal) return wasAsking && element("site").focus({ preventScroll: true });
    write("token-error", token ? refusal : "");
    input.focus();
    input.select();
    await new Promise((resolve) => {
      form.onsubmit = (event) => resolve(event.preventDefault());
    });
    token = input.value.trim();
  }
}
