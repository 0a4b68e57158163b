// The scenario form, put together from its parts.

import { byId, element, reporting } from "../dom.js";
import { vocabulary } from "../words.js";
import { describeCases } from "./cases.js";
import { grid, group, helpOf, pill } from "./controls.js";
import { loadScenario, onChange, onLoad, readJsonBox, replacedBy, scenario, startDraft } from "./draft.js";
import { showErrors } from "./errors.js";
import { FOLDED, JOB, NETWORK, OPERATION } from "./layout.js";
import { parametersField } from "./parameters.js";
import { checkSoon, run } from "./running.js";
import { learnSchema } from "./schema.js";
import { schemesField } from "./schemes.js";
import { sweepField } from "./sweep.js";

function boundsField() {
  const pills = Object.entries(vocabulary.bounds).map(([name, label]) => pill("bounds", name, label));
  const field = group("bounds", "Capacity bounds", element("div", { className: "pills" }, ...pills),
    element("p", { className: "note" }, "Every scheme has UatF, use-and-then-forget. In the downlink it is the hardening bound."));
  field.title = helpOf("bounds");
  onChange(() => { field.disabled = Boolean(replacedBy("bounds")); });
  return field;
}

function casesField() {
  const list = element("dl", { id: "cases" });
  const field = element("fieldset", {}, element("legend", {}, "Cases"), list,
    element("p", { className: "note" }, "Edit them in the JSON below."));
  onLoad(() => {
    list.replaceChildren(...describeCases(scenario));
    field.hidden = !list.childElementCount;
  });
  return field;
}

export function buildForm(openapi, methods) {
  learnSchema(openapi, methods);
  byId("fields").append(
    schemesField(),
    group("", "Network", grid(NETWORK)),
    sweepField(),
    casesField(),
    group("", "Operation", grid(OPERATION), grid(JOB)),
    parametersField(),
    boundsField(),
    ...Object.entries(FOLDED).map(([title, fields]) =>
      element("details", {}, element("summary", {}, title), grid(fields))),
  );
  onLoad(() => showErrors([]));
  onChange(checkSoon);
  byId("json").oninput = () => {
    readJsonBox();
    checkSoon();
  };
  byId("scenario").onsubmit = reporting(run);
  byId("start-over").onclick = () => loadScenario("{}");
  startDraft();
}
