// The service's objections to a scenario, each at its field.

import { byId, element } from "../dom.js";

/** Put each error under its field, or under the JSON if the form has no control for it. */
export function showErrors(errors) {
  const form = byId("scenario");
  for (const old of form.querySelectorAll(".error")) old.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
  const controlIn = (place) => place.querySelector(":is(input, select, textarea, button):enabled:not(.chip *)");
  const fields = [...form.querySelectorAll("[data-field]:not([hidden])")].filter(controlIn);
  errors.forEach(({ field, message }, index) => {
    const own = fields.findLast(({ dataset }) => field === dataset.field || field.startsWith(`${dataset.field}[`));
    const place = own ?? byId("json").parentNode;
    const note = element("p", { className: "error", id: `error-${index}` }, own ? message : `${field}: ${message}`);
    place.append(note);
    place.closest("details")?.setAttribute("open", "");
    controlIn(place).setAttribute("aria-invalid", "true");
    controlIn(place).setAttribute("aria-describedby", note.id);
  });
  form.querySelector("[aria-invalid]")?.focus();
  form.querySelector(".error")?.scrollIntoView({ block: "nearest" });
}
