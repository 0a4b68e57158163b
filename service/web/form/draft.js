// The scenario that is being written. The JSON box is what is sent; the controls are a view of it.

import { byId } from "../dom.js";
import { casesOf } from "./cases.js";
import { folded, withoutDefaults } from "./schema.js";
import { isObject, readScenario, writeScenario } from "./text.js";

export let scenario = {};
const loaded = [];
const changed = [];
/** The JSON as it was last loaded or sent, and so can be had again. */
let settled = null;

/** Call it when the whole scenario is replaced. It is told whether that was by typing. */
export const onLoad = (listener) => loaded.push(listener);
/** Call it then too, and at every edit. */
export const onChange = (listener) => changed.push(listener);

export const valueAt = (path, root = scenario) => path.split(".").reduce((value, name) =>
  (isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined), root);

export const axes = () => [scenario.sweep ?? []].flat().filter(isObject);
export const sweptField = ({ parameter }) =>
  String(parameter ?? "").trim().replace(/^parameters\.|^(?!parameters\.).*/i, (text) => text.toLowerCase());
const axisOf = (path) => axes().find((axis) => sweptField(axis) === path);
const inCases = (path) => casesOf(scenario).map(([, part]) => valueAt(path, part));

/** What replaces a field's own value at every point, if anything does. */
export function replacedBy(path) {
  if (axisOf(path)) return "swept";
  return inCases(path).length && !inCases(path).includes(undefined) ? "set by the cases" : null;
}

/** All that a field is set to: by itself, in a case or in the sweep. */
export const choicesAt = (path) =>
  [valueAt(path), ...inCases(path), axisOf(path)?.values].flat().map((value) => folded(path, value));

export const hasUnsentEdits = () => byId("json").value !== settled;

/** Unsent edits outlast a reload of their tab. */
function keepEdits() {
  delete sessionStorage.cfobeDraft;
  try {
    if (hasUnsentEdits()) sessionStorage.cfobeDraft = JSON.stringify([byId("json").value, byId("origin").textContent]);
  } catch {
    // They are too large for the browser's storage.
  }
}

export function settle(text) {
  settled = text;
  keepEdits();
}

export function edited() {
  byId("json").value = writeScenario(scenario);
  keepEdits();
  for (const listener of changed) listener();
}

export function set(path, value) {
  const [name, section] = path.split(".").reverse();
  if (section && !isObject(scenario[section])) scenario[section] = {};
  const parent = section ? scenario[section] : scenario;
  if (value === undefined) delete parent[name];
  else parent[name] = value;
  if (section && !Object.keys(parent).length) delete scenario[section];
  edited();
}

function replace(other, byTyping) {
  scenario = other;
  for (const listener of loaded) listener(byTyping);
  for (const listener of changed) listener();
}

export function readJsonBox() {
  const typed = readScenario(byId("json").value);
  // Until the JSON is whole again, a control would overwrite what has been typed.
  byId("fields").inert = !typed;
  keepEdits();
  if (typed) replace(typed, true);
}

/** `origin` names the preset or job that it comes from. */
export function loadScenario(text, origin = null) {
  const read = withoutDefaults(readScenario(text));
  if (read.setups === 1) delete read.setups; // The schema leaves this default out.
  byId("fields").inert = false;
  byId("origin").textContent = origin ? `from ${origin}` : "the standard network";
  byId("json").value = writeScenario(read);
  settle(byId("json").value);
  replace(read, false);
}

export function startDraft() {
  const kept = sessionStorage.cfobeDraft;
  loadScenario("{}");
  if (!kept) return;
  [byId("json").value, byId("origin").textContent] = JSON.parse(kept);
  readJsonBox();
}
