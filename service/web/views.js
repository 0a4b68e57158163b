// Which view the address names. On a wide screen, the form stands beside every other view.

import { byId } from "./dom.js";

const VIEWS = ["presets", "job", "jobs"];

const formStandsBeside = () => matchMedia("(min-width: 60rem)").matches;

export const linkedJob = () => new URLSearchParams(location.hash.slice(1)).get("job")?.replace(/\W/g, "");

/** Show the view that the address names, and give its name. */
export function showView() {
  const name = linkedJob() ? "job" : ["scenario", "jobs"].find((one) => location.hash === `#${one}`) ?? "presets";
  const beside = name === "scenario" ? VIEWS.find((view) => !byId(view).hidden) ?? "presets" : name;
  const first = !document.body.dataset.view;
  document.body.dataset.view = name;
  for (const view of VIEWS) byId(view).hidden = view !== beside;
  for (const view of [...VIEWS, "scenario"]) byId(`tab-${view}`).ariaCurrent = view === name ? "page" : null;
  if (!first) byId(`${name}-title`).focus({ preventScroll: true });
  scrollTo(0, 0);
  return name;
}

export function goToForm() {
  if (!formStandsBeside()) location.hash = "scenario";
  byId("scenario-title").focus();
  if (matchMedia("(prefers-reduced-motion)").matches) return;
  byId("scenario").animate({ boxShadow: ["0 0 0 3px #0064a0", "0 0 0 3px #0064a000"] }, 900);
}
