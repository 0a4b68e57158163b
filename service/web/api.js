// Requests to the service, asking for an API key when it wants one.

import { byId } from "./dom.js";

let asking = null;

function askForKey() {
  asking ??= new Promise((resolve) => {
    const dialog = byId("key-dialog");
    byId("key-error").textContent = sessionStorage.cfobeKey ? "That key was not accepted." : "";
    byId("key").value = dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.cfobeKey = byId("key").value.trim();
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}

/** The response to a request. A failure throws, with the problem's `status` and `errors`. */
export async function request(path, { headers = {}, quiet = false, ...options } = {}) {
  for (;;) {
    const key = sessionStorage.cfobeKey;
    const authorization = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await fetch(path, { ...options, headers: { ...headers, ...authorization } })
      .catch(() => { throw Object.assign(new Error("The service cannot be reached."), { status: 503 }); });
    if (response.ok) return response;
    if ((response.status === 401 || response.headers.has("WWW-Authenticate")) && !quiet && (await askForKey())) continue;
    const problem = await response.json().catch(() => ({}));
    const error = new Error(problem.detail ?? `The service answered ${response.status}.`);
    throw Object.assign(error, { status: response.status, errors: problem.errors ?? [] });
  }
}

/** Parse JSON. Integers too large for a JavaScript number, such as seeds, stay text. */
export const parseJson = (text) => JSON.parse(text, (_, value, context) =>
  (/^\d+$/.test(context?.source) && !Number.isSafeInteger(value) ? context.source : value));

export const requestJson = async (path, options) =>
  parseJson(await (await request(path, options)).text());

export const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;
