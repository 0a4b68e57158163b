// Reading a plot: its curves' values at one stop, which a pointer or a slider picks, and hiding a curve.
//
// The service gives each mark's numbers, and its place in shares of the picture from the top left.

import { byId, element } from "../dom.js";
import { formatNumber } from "./series.js";

let drawing = null;
let rows = [];

const percent = (share) => `${100 * share}%`;

function swatch({ colour, dashes, marker, fill }) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const add = (outline, style) => {
    const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    path.setAttribute("d", outline);
    Object.assign(path.style, { stroke: colour, ...style });
  };
  svg.setAttribute("viewBox", "-16 -6 32 12");
  if (dashes) add("M-16 0H16", { strokeWidth: 1.6, strokeDasharray: dashes.map((length) => 1.4 * length).join(" ") });
  add(marker.map((corners) => `M${corners.map(([x, y]) => `${8 * x} ${-8 * y}`).join("L")}`).join(""), { fill });
  return svg;
}

function curveRow(curve, index, onToggle) {
  const box = element("input", { type: "checkbox", ariaLabel: `Show ${curve.label}` });
  box.onchange = () => {
    keepOneShown();
    onToggle(curve.label, box.checked);
  };
  const [look, value] = [element("span"), element("span", { className: "value" })];
  const item = element("li", {}, element("label", {}, box, look, element("span", { className: "name" }, curve.label), value));
  item.onpointerenter = box.onfocus = () => read(byId("stop").valueAsNumber, index);
  return { label: curve.label, item, box, look, value };
}

function keepOneShown() {
  const shown = rows.filter(({ box }) => box.checked);
  for (const { box } of rows) box.disabled = box.checked && shown.length === 1;
}

function describeMark({ numbers, closed_form: closed }) {
  const texts = numbers.map(([value, half], index) => {
    const digits = drawing.measures[index].whole ? 0 : 3;
    return element("span", {}, element("b", {}, formatNumber(value, digits)), half ? ` ± ${formatNumber(half, digits)}` : "");
  });
  const digits = drawing.measures[0].whole ? 0 : 3;
  return closed === null ? texts : [...texts, element("small", {}, `closed form ${formatNumber(closed, digits)}`)];
}

function dot({ curve, x, y }, nearest) {
  const node = element("span", { className: curve === nearest ? "dot nearest" : "dot" });
  Object.assign(node.style, { left: percent(x), top: percent(y), background: drawing.curves[curve].colour });
  return node;
}

/** From the axis to the farthest mark. Beyond that, it would often cross the legend. */
function guide({ at, marks }) {
  const [left, bottom] = drawing.origin;
  const [right, top] = [Math.max(...marks.map(({ x }) => x)), Math.min(...marks.map(({ y }) => y))];
  const [x, y, width, height] = drawing.along === "x" ? [at, top, 0, bottom - top] : [left, at, right - left, 0];
  const node = element("span", { className: "guide" });
  Object.assign(node.style, { left: percent(x), top: percent(y), width: percent(width), height: percent(height) });
  return node;
}

function read(index, nearest = null) {
  const stop = drawing.stops[index];
  const marks = new Map(stop.marks.map((mark) => [mark.curve, mark]));
  byId("stop").value = index;
  byId("stop-label").textContent = stop.label;
  rows.forEach(({ item, box, value }, curve) => {
    value.replaceChildren(...(marks.has(curve) ? describeMark(marks.get(curve)) : [box.checked ? "–" : ""]));
    item.classList.toggle("nearest", curve === nearest && marks.size > 1);
  });
  const spoken = rows.filter((_, curve) => marks.has(curve)).map(({ label, value }) => `${label} ${value.textContent}`);
  byId("stop").ariaValueText = [stop.label, ...spoken].join("; ");
  byId("marks").replaceChildren(...(drawing.along ? [guide(stop)] : []), ...stop.marks.map((mark) => dot(mark, nearest)));
}

function follow({ clientX, clientY }) {
  if (!drawing) return;
  const box = byId("plot").getBoundingClientRect();
  const pointer = { x: (clientX - box.left) / box.width, y: (clientY - box.top) / box.height };
  const distance = ({ x, y }) => Math.hypot((x - pointer.x) * box.width, (y - pointer.y) * box.height);
  const least = (values) => values.indexOf(Math.min(...values));
  const index = least(drawing.stops.map(({ at, marks }) =>
    (drawing.along ? Math.abs(at - pointer[drawing.along]) : Math.min(...marks.map(distance)))));
  const { marks } = drawing.stops[index];
  read(index, marks[least(marks.map(distance))].curve);
}

export function hideReadout() {
  [drawing, rows] = [null, []];
  byId("readout").hidden = true;
  byId("marks").replaceChildren();
}

/** `onToggle` gets a curve's label, and whether it is to be shown. */
export function showReadout(next, onToggle) {
  const same = drawing?.kind === next.kind ? next.stops.findIndex(({ label }) => label === byId("stop-label").textContent) : -1;
  drawing = next;
  // Rows that stay keep the focus.
  if (JSON.stringify(rows.map(({ label }) => label)) !== JSON.stringify(next.curves.map(({ label }) => label))) {
    rows = next.curves.map((curve, index) => curveRow(curve, index, onToggle));
    byId("curves").replaceChildren(...rows.map(({ item }) => item));
  }
  next.curves.forEach((curve, index) => {
    rows[index].box.checked = !curve.hidden;
    rows[index].box.hidden = next.curves.length < 2;
    rows[index].look.replaceChildren(swatch(curve));
  });
  keepOneShown();
  Object.assign(byId("stop"), { max: next.stops.length - 1, hidden: next.stops.length < 2 });
  byId("stop").oninput = ({ target }) => read(target.valueAsNumber);
  byId("stop-unit").textContent = next.measures.map(({ label }) => label).join("\n");
  byId("readout-hint").textContent = [
    next.stops.length > 1 && "Point at the plot, or move the slider.", next.curves.length > 1 && "Untick a curve to hide it, in the downloaded figure too.",
  ].filter(Boolean).join(" ");
  byId("canvas").onpointerdown = byId("canvas").onpointermove = follow;
  byId("readout").hidden = false;
  read(same < 0 ? Math.floor((next.stops.length - 1) / 2) : same);
}
