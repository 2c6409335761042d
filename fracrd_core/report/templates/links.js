// A click on one of the drawn figures shows the run that is nearest to it. links.py says where their panels are.
function runAt(image, { clientX, clientY }) {
  const box = image.getBoundingClientRect();
  const wanted = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
  const holds = ({ places }, at) => (at - places[0]) * (at - places[1]) <= 0;
  const link = JSON.parse(image.dataset.links).find(({ across, up }) => holds(across, wanted[0]) && holds(up, wanted[1]));
  if (!link) return null;
  const gaps = [link.across, link.up].map((side, i) => {
    const isSetting = i === 0 || link.is_map;
    const column = columns.find(({ name, dimension }) => name === side.name && isSetting === (dimension !== undefined));
    const values = (link.is_map && column?.ranks) || column?.values;
    const [along, places] = [scale(...side.limits, side.is_log), scale(...side.places)];
    return (r) => ((values?.[r] ?? null) === null ? NaN : (places.value(along.share(values[r])) - wanted[i]) * [box.width, box.height][i]);
  });
  // Of runs at the same spot, the one most like that in the viewer.
  const unlike = (run) => run.position.filter((i, a) => i !== shown.run.position[a]).length;
  const distances = data.runs.map((run, r) => Math.hypot(gaps[0](r), gaps[1](r)) + 1e-6 * unlike(run));
  return data.runs[distances.indexOf(Math.min(...distances.filter(Number.isFinite)))] ?? null;
}

for (const image of document.querySelectorAll("img[data-links]")) {
  image.onpointermove = (event) => {
    const run = runAt(image, event);
    image.style.cursor = run ? "pointer" : "";
    image.title = run?.name ?? "";
  };
  image.onclick = (event) => {
    const run = runAt(image, event);
    if (!run) return;
    showRun(run);
    viewer.scrollIntoView();
  };
}
