// The controls of the viewer. It sends the event "shown" whenever it has turned to a run.
const viewer = document.getElementById("viewer");
const [slider, play, logarithmic, fitted] = ["time", "play", "log", "fit"].map((id) => document.getElementById(id));
const say = (id, words) => (document.getElementById(id).textContent = words);
const shown = { run: null, fields: null, pictures: [], pointer: null, timer: null };

const selects = data.axes.map((axis, a) => {
  const options = Object.entries(axis.labels).map(([value, label]) => make("option", { value }, label));
  const select = make("select", { name: axis.name, onchange: () => showRun(nearestRun(a)) }, ...options);
  document.getElementById("runs").append(make("label", {}, axis.name + " ", select));
  return select;
});

// Of many species, a few are shown at a time.
const pages = [];
data.species.forEach((_, s) => (pages[Math.floor(s / data.species_at_once)] ??= []).push(s));
const pager = make(
  "select",
  { id: "species", onchange: () => showRun(shown.run) },
  ...pages.map((page, value) => make("option", { value }, page.map((s) => data.species[s].name).join(", "))),
);
if (pages.length > 1) document.getElementById("runs").append(make("label", {}, "species ", pager));

// Where only some runs fitted in, the other controls move to the nearest run that did.
function nearestRun(changed) {
  const distance = ({ position }) =>
    position.reduce((sum, i, a) => sum + Math.abs(i - selects[a].value) * (a === changed ? 1e9 : 1), 0);
  return data.runs.reduce((best, run) => (distance(run) < distance(best) ? run : best));
}

async function showRun(run) {
  const snapshot = shown.run?.snapshots[slider.value];
  Object.assign(shown, { run, fields: null });
  viewer.ariaBusy = "true";
  run.position.forEach((i, a) => (selects[a].value = i));
  slider.max = run.snapshots.length - 1;
  slider.value = run.snapshots.includes(snapshot) ? run.snapshots.indexOf(snapshot) : slider.max;
  slider.disabled = play.disabled = run.snapshots.length === 1;
  if (play.disabled) pause();
  const isBrief = run.snapshots.length < data.runs[0].snapshots.length;
  say("run", run.name);
  say("note", data.notes[run.note] + (isBrief ? "\nThis page had room only for its last snapshot." : ""));
  viewer.dispatchEvent(new Event("shown"));
  const page = pages[pager.value];
  const fields = await Promise.all(page.map((s) => Promise.all(run.fields[s].map(unpack))));
  if (shown.run !== run || pages[pager.value] !== page) return;
  shown.fields = fields;
  draw();
  viewer.ariaBusy = "false";
}

function draw() {
  const { run, fields } = shown;
  if (!fields) return;
  const [t, times] = [Number(slider.value), run.snapshots.map((i) => data.times[i])];
  say("clock", `t = ${written(times[t], 10)} ${data.units.time}`.trim());
  say("error", run.errors?.[t].text ?? "");
  say("floor", logarithmic.checked ? `The scale spans at most ${DECADES} powers of ten. Zero and less is white.` : "");
  viewer.classList.toggle("past", run.errors?.[t].past ?? false);
  shown.pictures = pages[pager.value].map((s) => data.species[s]).flatMap((species, s) => {
    const scaleOf = (frames) => valueScale(frames, fitted.value === "all" ? species.limits : null, logarithmic.checked);
    const ofRun = scaleOf(fields[s].flat());
    const ofNow = fitted.value === "snapshot" ? scaleOf(fields[s].map((frames) => frames[t])) : ofRun;
    return (run.views ?? data.views).map((view, v) =>
      view.up
        ? planePicture(species, view, fields[s][v][t], times[t], ofNow)
        : linePicture(species, view, fields[s][v], times, t, ofNow, ofRun),
    );
  });
  document.getElementById("frames").replaceChildren(...shown.pictures.map((picture) => picture.element));
  readOut(shown.pointer);
}

function readOut(pointer) {
  shown.pointer = pointer;
  const words = pointer && shown.pictures.map((picture) => picture.read(pointer)).find(Boolean);
  say("pointer", words || "Point at a picture to read a value.");
}

function pause() {
  clearInterval(shown.timer);
  shown.timer = null;
  play.textContent = "Play";
}

function advance() {
  slider.value = (Number(slider.value) + 1) % shown.run.snapshots.length;
  draw();
  if (slider.value === slider.max) pause();
}

play.onclick = () => {
  if (shown.timer) return pause();
  play.textContent = "Pause";
  shown.timer = setInterval(advance, Math.max(80, Math.min(500, 5000 / shown.run.snapshots.length)));
  advance();
};
slider.oninput = logarithmic.onchange = fitted.onchange = draw;
viewer.onpointermove = viewer.onpointerdown = readOut;
viewer.onpointerleave = () => readOut(null);
