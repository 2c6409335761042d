"use strict";
// Names are the user's, so they only ever go in as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const positions = Object.keys(data.runs).map((key) => (key ? key.split(",").map(Number) : []));
const controls = document.getElementById("controls");

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const selects = data.axes.map((axis, a) => {
  const present = [...new Set(positions.map((position) => position[a]))].sort((p, q) => p - q);
  const options = present.map((i) => make("option", { value: i }, axis.labels[i]));
  const select = make("select", { name: axis.name, onchange: () => show(a) }, ...options);
  controls.append(make("label", {}, axis.name + " ", select));
  return select;
});
const last = data.times.length - 1;
const slider = make("input", { type: "range", id: "time", min: 0, max: last, value: last, oninput: () => show() });
const clock = make("output", { id: "clock" });
const error = make("output", { id: "error" });
controls.append(make("label", {}, "time ", slider, " ", clock), error);

// Where only some runs fitted in, the other controls move to the nearest run that did.
function chosenRun(changed) {
  const wanted = selects.map((select) => Number(select.value));
  const distance = (position) =>
    position.reduce((sum, i, a) => sum + Math.abs(i - wanted[a]) * (a === changed ? 1e9 : 1), 0);
  const nearest = positions.reduce((best, position) => (distance(position) < distance(best) ? position : best));
  nearest.forEach((i, a) => (selects[a].value = i));
  return data.runs[nearest.join(",")];
}

function profile(values, width) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  const line = document.createElementNS(namespace, "polyline");
  line.setAttribute("points", values.map((value, i) => i + 0.5 + "," + (1020 - value)).join(" "));
  svg.setAttribute("viewBox", "0 0 " + Math.max(values.length, 1) + " 1040");
  svg.setAttribute("preserveAspectRatio", "none");
  svg.setAttribute("width", width);
  svg.setAttribute("height", 130);
  svg.append(line);
  return svg;
}

function picture(species, view, src, values) {
  const width = Math.round(Math.min(540, 340 / view.aspect));
  const image = make("img", { src, width, alt: species.name });
  image.style.aspectRatio = 1 / view.aspect;
  const bar = make("img", { src: data.bar, className: "bar", alt: "colour scale" });
  const scale = [make("b", {}, species.name), " " + species.limits[0] + " ", bar, " " + species.limits[1]];
  const caption = make("figcaption", {}, ...scale, make("br", {}), view.caption);
  return make("figure", {}, ...(values ? [profile(values, width)] : []), image, caption);
}

function show(changed) {
  const run = chosenRun(changed);
  const t = Number(slider.value);
  clock.textContent = "t = " + data.times[t];
  error.textContent = run.errors?.[t].text ?? "";
  document.getElementById("viewer").classList.toggle("past", run.errors?.[t].past ?? false);
  document.getElementById("note").textContent = run.note;
  const pictures = data.species.flatMap((species, s) => {
    const frames = run.frames[s];
    if (frames.history) return [picture(species, data.views[0], frames.history, frames.profiles[t])];
    return frames.images[t].map((src, v) => picture(species, data.views[v], src));
  });
  document.getElementById("frames").replaceChildren(...pictures);
}

show();
