// Building the page. Strings only ever become text nodes, so a user's text stays text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Wrap an event handler, so that its failure is shown at the top of the page. */
export const reporting = (action) => async (event) => {
  byId("notice").textContent = "";
  try {
    await action(event);
  } catch (error) {
    byId("notice").textContent = error.message;
    byId("notice").scrollIntoView({ block: "nearest" });
  }
};
