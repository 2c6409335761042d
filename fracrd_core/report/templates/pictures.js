// The pictures of one species in one run. Each has an element, and says what lies under the pointer.
const DECADES = 12;

// `limits` are those of all runs, if they are to be used.
function valueScale(frames, limits, isLog) {
  const own = extent(frames.map((frame) => frame.values));
  const [low, high] = limits ?? [own.low, own.high];
  if (!isLog) return scale(low, high);
  if (!(high > 0)) return scale(0.1, 1, true);
  const least = low > 0 || limits ? low : Math.min(own.least, high / 10);
  return scale(Math.max(least, high / 10 ** DECADES, 5e-324), high, true);
}

function placeOn(side, share, count) {
  const index = Math.floor(share * count);
  const along = scale(...side.span);
  const words = `${side.name} = ${written(along.value((index + 0.5) / count), along.digits + 1)}`;
  return { index, words, isBlock: count < side.points };
}

function reading(species, frame, index, places, time) {
  const value = frame.values[index];
  // A nearly level frame has three digits of its rise above the offset.
  const rise = frame.offset ? (extent([frame.values]).high - frame.offset) / Math.abs(frame.offset) : 1;
  const digits = 3 + Math.floor(-Math.log10(rise || 1e-3));
  const where = [...places.map((place) => place.words), `t = ${written(time, 6)}`].join(", ");
  const mean = places.some((place) => place.isBlock) ? " (the mean of a block of points)" : "";
  return `${where}: ${species.name} = ${`${written(value, digits)} ${species.unit}`.trim()}${mean}`;
}

function plotOver(view, width, height, up, upName) {
  return plot(width, height, scale(...view.across.span), withUnit(view.across.name, data.units.space), up, upName);
}

function planePicture(species, view, frame, time, colours) {
  const [wide, high] = [view.across, view.up].map(({ span }) => span[1] - span[0]);
  const aspect = Math.min(4, Math.max(0.12, high / wide));
  const width = view.cut ? Math.min(280, 280 / aspect) : Math.min(470, 320 / aspect);
  const drawn = plotOver(view, width, width * aspect, scale(...view.up.span), withUnit(view.up.name, data.units.space));
  drawn.underlay(painted(frame.rows, frame.columns, (row, i) => frame.values[row * frame.columns + i], colours));
  const caption = make("figcaption", {}, colourBar(withUnit(species.name, species.unit), colours));
  if (view.cut) caption.append(make("br", {}), `slice at ${view.cut}`);
  return {
    element: make("figure", {}, drawn.element, caption),
    read(pointer) {
      const shares = drawn.under(pointer);
      if (!shares) return "";
      const [x, y] = [placeOn(view.across, shares[0], frame.columns), placeOn(view.up, shares[1], frame.rows)];
      return reading(species, frame, y.index * frame.columns + x.index, [x, y], time);
    },
  };
}

function profile(drawn, view, frame, heights) {
  const along = scale(...view.across.span);
  let [path, pen] = ["", "M"];
  frame.values.forEach((value, i) => {
    const share = heights.share(value);
    if (Number.isFinite(share) && share > -0.01 && share < 1.01) {
      path += `${pen}${drawn.x(along.value((i + 0.5) / frame.columns)).toFixed(1)} ${drawn.y(value).toFixed(1)}`;
      pen = "L";
    } else pen = "M";
  });
  return shape("path", { class: "profile", d: path });
}

// The profile at snapshot `t`, over the whole course with time upwards.
function linePicture(species, view, frames, times, t, heights, colours) {
  const name = withUnit(species.name, species.unit);
  const now = plotOver(view, 470, 150, heights, name);
  now.svg.append(profile(now, view, frames[t], heights));
  const element = make("figure", {}, now.element);
  const panels = [[now, () => t]];
  if (frames.length >= data.fewest_for_a_history) {
    const clock = scale(times[0], times.at(-1));
    const nearest = (share) => {
      const gaps = times.map((time) => Math.abs(time - clock.value(share)));
      return gaps.indexOf(Math.min(...gaps));
    };
    const rows = Array.from({ length: 200 }, (_, row) => frames[nearest((row + 0.5) / 200)].values);
    const course = plotOver(view, 470, 200, clock, withUnit("t", data.units.time));
    course.underlay(painted(rows.length, frames[0].columns, (row, i) => rows[row][i], colours));
    course.svg.append(shape("path", { class: "now", d: `M${MARGIN.left} ${course.y(times[t])}h470` }));
    element.append(course.element, make("figcaption", {}, colourBar(name, colours)));
    panels.push([course, nearest]);
  }
  return {
    element,
    read(pointer) {
      for (const [drawn, snapshotAt] of panels) {
        const shares = drawn.under(pointer);
        if (!shares) continue;
        const [at, x] = [snapshotAt(shares[1]), placeOn(view.across, shares[0], frames[t].columns)];
        return reading(species, frames[at], x.index, [x], times[at]);
      }
      return "";
    },
  };
}
