// The chosen schemes, and the dialog that offers all of them by family.

import { button, byId, distinct, element } from "../dom.js";
import { schemeLabel, vocabulary } from "../words.js";
import { chosenIn, group, pill, toggle } from "./controls.js";
import { onChange, replacedBy } from "./draft.js";
import { methodsFor } from "./schema.js";

const OWN = { name: "Your own combiners", about: "The functions that are installed on this service." };

const ownSchemes = () => methodsFor("schemes").flatMap(({ name, description }) =>
  vocabulary.own_decoders.map(({ name: suffix, decoder }) =>
    ({ name: `${name}+${suffix}`, family: OWN.name, combiner: name.replace("own:", ""), about: description, decoder })));

function combinerRow(schemes) {
  const [{ combiner, about }] = schemes;
  const order = distinct([...vocabulary.decoders.map(({ name }) => name), ...schemes.map(({ decoder }) => decoder)]);
  const rank = ({ decoder }) => order.indexOf(decoder);
  return element("div", { className: "combiner" },
    element("p", {}, element("b", {}, combiner), element("span", { className: "note" }, about)),
    element("div", { className: "pills" }, ...schemes.toSorted((a, b) => rank(a) - rank(b)).map(({ name, decoder }) =>
      pill("schemes", name, decoder, { ariaLabel: `${combiner}: ${decoder}`, title: name }))));
}

function family({ name, about }, schemes) {
  const combiners = distinct(schemes.map((one) => one.combiner));
  return element("fieldset", { hidden: !schemes.length },
    element("legend", {}, name),
    element("p", { className: "note" }, about),
    ...combiners.map((combiner) => combinerRow(schemes.filter((one) => one.combiner === combiner))));
}

function buildDialog() {
  const schemes = [...vocabulary.schemes, ...ownSchemes()];
  const decoders = element("dl", {}, ...vocabulary.decoders.flatMap(({ name, about }) =>
    [element("dt", {}, name), element("dd", {}, about)]));
  byId("families").replaceChildren(
    ...[...vocabulary.families, OWN].map((words) => family(words, schemes.filter((one) => one.family === words.name))),
    element("fieldset", {}, element("legend", {}, "The ways to decode"), decoders));
  const dialog = byId("scheme-dialog");
  dialog.onclick = ({ target }) => {
    if (target === dialog) dialog.close();
  };
}

export function schemesField() {
  buildDialog();
  const chips = element("ul", { id: "chosen-schemes", className: "pills" });
  const open = button("Choose schemes…", () => byId("scheme-dialog").showModal());
  const chip = (name) => element("li", { className: "chip", title: vocabulary.schemes.find((one) => one.name === name)?.about ?? name },
    element("span", {}, schemeLabel(name)),
    button("×", () => {
      toggle("schemes", name, false);
      open.focus();
    }, { ariaLabel: `Remove ${schemeLabel(name)}` }));
  onChange(() => {
    const chosen = distinct(chosenIn("schemes"));
    open.disabled = Boolean(replacedBy("schemes"));
    chips.replaceChildren(...(open.disabled ? [element("li", { className: "note" }, "Each case has its own.")] : chosen.map(chip)));
    byId("scheme-count").textContent = `${chosen.length} chosen`;
  });
  return group("schemes", "Schemes to compare", element("div", { className: "pills" }, chips, open));
}
