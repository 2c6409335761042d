// Scales, axes and colour bars. Names are the user's, so they only ever go in as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const MARGIN = { left: 76, right: 18, top: 10, bottom: 42 };

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function written(value, digits = 3) {
  if (!Number.isFinite(value)) return "no value";
  const rounded = Number(value.toPrecision(Math.min(digits, 16)));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e5);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);

// The lowest, the highest and the smallest positive of the values in these lists.
function extent(lists) {
  let [low, high, least] = [Infinity, -Infinity, Infinity];
  for (const values of lists) {
    for (const value of values) {
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
      if (value > 0) least = Math.min(least, value);
    }
  }
  return low <= high ? { low, high, least } : { low: 0, high: 1, least };
}

function evenTicks(low, high, most, least = 0) {
  const rough = Math.max((high - low) / most, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(Math.floor(high / step + 1e-9) - first + 1, most + 1);
  return Array.from({ length: count }, (_, i) => (first + i) * step);
}

// `share` takes a value to its place between 0 and 1, and `value` takes it back.
function scale(low, high, isLog = false) {
  const [there, back] = isLog ? [Math.log10, (power) => 10 ** power] : [(v) => v, (v) => v];
  let [from, to] = [there(low), there(high)];
  if (Math.abs(to - from) <= 1e-8 * Math.abs(to)) [from, to] = [from - (Math.abs(from) || 1) / 100, to + (Math.abs(to) || 1) / 100];
  const digits = 3 + Math.max(0, Math.ceil(Math.log10(Math.abs(to) / Math.abs(to - from))));
  return {
    share: (value) => (there(value) / 2 - from / 2) / (to / 2 - from / 2),
    value: (share) => back(from * (1 - share) + to * share),
    digits,
    ticks(most) {
      const hasDecades = isLog && to - from >= 1.5;
      const at = hasDecades ? evenTicks(from, to, most, 1).map(back) : evenTicks(back(from), back(to), most);
      return at.map((value) => [value, written(value, digits)]);
    },
  };
}

// Evenly spaced places 0, 1, 2 ... with these labels.
function labelled(labels) {
  const ticks = (most) => [...labels.entries()].filter(([i]) => i % Math.ceil(labels.length / most) === 0);
  return { ...scale(-0.5, labels.length - 0.5), ticks, isWordy: labels.some((words) => words.length > 9) };
}

function plot(width, height, across, acrossName, up, upName) {
  const [whole, tall] = [MARGIN.left + width + MARGIN.right, MARGIN.top + height + MARGIN.bottom];
  const x = (value) => MARGIN.left + width * across.share(value);
  const y = (value) => MARGIN.top + height * (1 - up.share(value));
  const [bottom, cut] = [MARGIN.top + height, (words) => (words.length > 11 ? words.slice(0, 10) + "…" : words)];
  const area = shape("rect", { class: "area", x: MARGIN.left, y: MARGIN.top, width, height });
  const svg = shape("svg", { viewBox: `0 0 ${whole} ${tall}` }, area);
  for (const [value, words] of across.ticks(Math.max(2, Math.round(width / (across.isWordy ? 130 : 70))))) {
    svg.append(shape("path", { class: "tick", d: `M${x(value)} ${bottom}v4` }));
    svg.append(shape("text", { class: "across", x: x(value), y: bottom + 17 }, words.length > 20 ? cut(words) : words));
  }
  for (const [value, words] of up.ticks(Math.max(2, Math.round(height / 32)))) {
    svg.append(shape("path", { class: "tick", d: `M${MARGIN.left} ${y(value)}h-4` }));
    const lines = words.length > 9 ? words.split(/ (.*)/, 2) : [words];
    const top = y(value) + 10 - 6 * lines.length;
    svg.append(...lines.map((line, i) => shape("text", { class: "up", x: MARGIN.left - 6, y: top + 12 * i }, cut(line))));
  }
  svg.append(shape("text", { class: "name", x: MARGIN.left + width / 2, y: tall - 6 }, acrossName));
  svg.append(shape("text", { class: "name", transform: `translate(11 ${MARGIN.top + height / 2}) rotate(-90)` }, upName));
  const element = make("div", { className: "plot" }, svg);
  element.style.width = `${whole}px`;
  return {
    element,
    svg,
    x,
    y,
    underlay(canvas) {
      const parts = { left: MARGIN.left / whole, top: MARGIN.top / tall, width: width / whole, height: height / tall };
      for (const [name, part] of Object.entries(parts)) canvas.style[name] = `${100 * part}%`;
      element.prepend(canvas);
    },
    // The shares of the two axes under the pointer, or null if it is elsewhere.
    under({ clientX, clientY }) {
      const box = area.getBoundingClientRect();
      const shares = [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
      return shares.every((share) => share >= 0 && share < 1) ? shares : null;
    },
  };
}

function colourOf(value, colours) {
  if (!Number.isFinite(value)) return data.absent;
  const share = colours.share(value);
  if (!Number.isFinite(share)) return [255, 255, 255]; // which a logarithmic scale has no place for
  return data.palette[Math.round(255 * Math.min(1, Math.max(0, share)))];
}

// The first row is at the bottom.
function painted(rows, columns, valueAt, colours) {
  const canvas = make("canvas", { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  image.data.fill(255);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      image.data.set(colourOf(valueAt(row, column), colours), 4 * ((rows - 1 - row) * columns + column));
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function colourBar(name, colours) {
  const bar = painted(1, 64, (_, i) => colours.value(i / 63), colours);
  const [low, high] = [0, 1].map((share) => written(colours.value(share), colours.digits));
  return make("span", { className: "bar" }, make("b", {}, name), ` ${low} `, bar, ` ${high}`);
}
