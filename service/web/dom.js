// Building the page. Strings only ever become text nodes, so a user's text stays text.

export const byId = (id) => document.getElementById(id);
export const distinct = (items) => [...new Set(items)];

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);

export const showList = (id, texts = []) =>
  byId(id).replaceChildren(...texts.map((text) => element("li", {}, text)));

/** Wrap an event handler, so that its failure is shown at the top of the page. */
export const reporting = (action) => async (event) => {
  byId("notice").textContent = "";
  try {
    await action(event);
  } catch (error) {
    byId("notice").textContent = error.message;
  }
};
