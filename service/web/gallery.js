// The presets, each with a picture of its result.

import { button, byId, distinct, element } from "./dom.js";
import { withSharedPilots } from "./form/cases.js";
import { loadScenario, onLoad } from "./form/draft.js";
import { goToForm } from "./views.js";
import { duration, schemeLabel, vocabulary } from "./words.js";

// A preset is on the last shelf that its name matches.
const SHELVES = [
  { names: /./, title: "Start here" },
  { names: /^figure-/, title: "The OBE paper", source: "Wang, Zhang, Björnson, Niyato and Ai, 2025" },
  { names: /^textbook-/, title: "The user-centric textbook", source: "Demir, Björnson and Sanguinetti, 2021" },
  { names: /^ngo-/, title: "Cell-free against small cells", source: "Ngo, Ashikhmin, Yang, Larsson and Marzetta, 2017" },
];

function card({ name, description, scenario }) {
  const choose = () => {
    loadScenario(JSON.stringify(withSharedPilots(scenario)), name);
    item.classList.add("chosen");
    goToForm();
  };
  const item = element("li", { className: "preset" },
    element("img", { loading: "lazy", src: `static/presets/${name}.png`, alt: "", width: 600, height: 380 }),
    button(description, choose, { className: "cover", value: name }),
    element("p", { className: "note" }, distinct(scenario.schemes.map(schemeLabel)).join(", ")),
    element("p", { className: "note facts" }, element("code", {}, name), `about ${duration(vocabulary.preset_seconds[name])}`),
    button("Run it", () => byId("scenario").requestSubmit(), { className: "primary" }));
  onLoad(() => item.classList.remove("chosen"));
  return item;
}

export function buildGallery(presets) {
  byId("gallery").replaceChildren(...SHELVES.flatMap((shelf) => [
    element("h3", {}, shelf.title, element("span", { className: "note" }, shelf.source ?? "")),
    element("ul", { className: "shelf" },
      ...presets.filter(({ name }) => SHELVES.findLast(({ names }) => names.test(name)) === shelf).map(card)),
  ]));
}
