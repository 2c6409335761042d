// The plot of the runs, with axes of the reader's choice. A click on a run shows it in the viewer.
const { columns, start } = data.explorer;
const choices = ["across", "up", "colour"].slice(0, start.length).map((name, c) => {
  const options = columns.map((column, value) => make("option", { value }, column.name));
  const select = make("select", { id: name, onchange: explore }, ...options);
  select.value = start[c];
  document.getElementById("choices").append(make("label", {}, name + " ", select));
  return select;
});

const valueIn = (column, r) => column.labels?.[column.values[r]] ?? written(column.values[r], 6);

// A scale for the column, and the place of each run on it. On a map, numbers are evenly spaced as names are.
function sideOf(column, runs, isMap) {
  const values = runs.map((r) => column.values[r]);
  if (column.labels || isMap) {
    const distinct = [...new Set(values)].sort((p, q) => p - q);
    const labels = distinct.map((value) => column.labels?.[value] ?? written(value));
    return { scale: labelled(labels), place: (r) => distinct.indexOf(column.values[r]), count: distinct.length };
  }
  const { low, high } = extent([values]);
  const middle = values.toSorted((p, q) => p - q)[Math.floor(values.length / 2)];
  const isLog = low > 0 && high > 30 * low && middle < 0.2 * high;
  const tight = scale(low, high, isLog);
  return { scale: scale(tight.value(-0.04), tight.value(1.04), isLog), place: (r) => column.values[r] };
}

function paintOf(column, runs) {
  const values = runs.map((r) => column.values[r]);
  if (!column.labels) {
    const { low, high } = extent([values]);
    const colours = scale(low, high);
    const key = colourBar(withUnit(column.name, column.unit), colours);
    return { fill: (r) => `rgb(${colourOf(column.values[r], colours)})`, key: [key] };
  }
  const colour = (value) => data.colours[value % data.colours.length];
  const key = [...new Set(values)].sort((p, q) => p - q).slice(0, data.colours.length).flatMap((value) => {
    const swatch = make("span", { className: "swatch" });
    swatch.style.background = colour(value);
    return [swatch, column.labels[value]];
  });
  return { fill: (r) => colour(column.values[r]), key: [make("b", {}, column.name), ...key] };
}

// A map is the slice of the sweep through the run that is shown.
function explore() {
  const [across, up, colour] = choices.map((select) => columns[select.value]);
  const isMap = Boolean(across.is_axis && up.is_axis && across !== up);
  const others = [...data.axes.keys()].filter((a) => isMap && a !== across.dimension && a !== up.dimension);
  const slice = [...data.runs.keys()].filter((r) => others.every((a) => data.runs[r].position[a] === shown.run.position[a]));
  const runs = slice.filter((r) => across.values[r] !== null && up.values[r] !== null);
  const [x, y, paint] = [sideOf(across, runs, isMap), sideOf(up, runs, isMap), paintOf(colour, runs)];
  const drawn = plot(620, 250, x.scale, withUnit(across.name, across.unit), y.scale, withUnit(up.name, up.unit));
  const isShown = (r) => data.runs[r] === shown.run;
  for (const r of runs.toSorted((p, q) => isShown(p) - isShown(q))) {
    const [cx, cy, width, height] = [drawn.x(x.place(r)), drawn.y(y.place(r)), 620 / x.count, 250 / y.count];
    const form = isMap ? { x: cx - width / 2, y: cy - height / 2, width, height } : { cx, cy, r: runs.length > 300 ? 3.5 : 6 };
    const results = [...new Set([up, colour])].filter((column) => column.dimension === undefined);
    const title = [data.runs[r].name, ...results.map((column) => `${column.name}: ${valueIn(column, r)}`)].join("\n");
    const look = { class: isShown(r) ? "run chosen" : "run", fill: paint.fill(r) };
    const mark = shape(isMap ? "rect" : "circle", { ...form, ...look }, shape("title", {}, title));
    mark.onclick = () => showRun(data.runs[r]);
    drawn.svg.append(mark);
  }
  const remarks = others.map((a) => `; at ${data.axes[a].name} = ${data.axes[a].labels[shown.run.position[a]]}`);
  if (runs.length < slice.length) remarks.push(`; ${slice.length - runs.length} of ${slice.length} runs have no value here`);
  const caption = make("figcaption", {}, ...paint.key, ...remarks);
  document.getElementById("explorer").replaceChildren(make("figure", {}, drawn.element, caption));
}

if (choices.length) viewer.addEventListener("shown", explore);
