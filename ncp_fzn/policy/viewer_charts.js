// Line charts and histograms, as SVG.

const CHART = { width: 440, height: 250, left: 58, right: 14, top: 12, bottom: 42 };

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Maps values to pixels. Numbers get round ticks, and anything else one place for each value.
function axis(values, from, to) {
  if (!values.every((value) => typeof value === "number")) {
    const labels = [...new Set(values.map(exact))].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    const at = (value) => from + ((labels.indexOf(exact(value)) + 0.5) / labels.length) * (to - from);
    return { at, ticks: labels.filter((_, index) => index % Math.ceil(labels.length / 8) === 0) };
  }
  let [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  if (high - low <= 1e-12 * Math.abs(high)) [low, high] = [low - 1, high + 1];
  const rough = Math.max((high - low) / 6, values.every(Number.isInteger) ? 1 : 0);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(12)));
  return { at: (value) => from + ((value - first * step) / ((last - first) * step)) * (to - from), ticks };
}

// `draw` gets the two axes' functions, and gives the marks.
function chart(title, xName, xs, ys, draw) {
  const { width, height, left, right, top, bottom } = CHART;
  const [x, y] = [axis(xs, left, width - right), axis(ys, height - bottom, top)];
  const text = (content, at, anchor) => shape("text", { x: at[0], y: at[1], "text-anchor": anchor }, content);
  const picture = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title} by ${xName}` });
  for (const tick of y.ticks) {
    picture.append(shape("line", { x1: left, x2: width - right, y1: y.at(tick), y2: y.at(tick) }));
    picture.append(text(rounded(tick), [left - 8, y.at(tick) + 4], "end"));
  }
  for (const tick of x.ticks) picture.append(text(rounded(tick), [x.at(tick), height - bottom + 18], "middle"));
  picture.append(text(xName, [(left + width - right) / 2, height - 4], "middle"), ...draw(x.at, y.at));
  return element("figure", "card", element("figcaption", "", title), picture);
}

// The points are joined if no two have the same x.
function pointChart(title, xName, points) {
  const xs = points.map(([x]) => x);
  return chart(title, xName, xs, points.map(([, y]) => y), (x, y) => {
    const radius = points.length > 80 ? 1.6 : 3;
    const dots = points.map(([a, b]) =>
      shape("circle", { cx: x(a), cy: y(b), r: radius }, shape("title", {}, `${xName} = ${exact(a)}: ${exact(b)}`)));
    const path = points.map(([a, b]) => [x(a), y(b)]).sort((a, b) => a[0] - b[0]).join(" ");
    return new Set(xs).size === xs.length ? [shape("polyline", { points: path }), ...dots] : dots;
  });
}

// Each bar is [low, high, percent].
function barChart(title, xName, bars) {
  return chart(title, xName, bars.flatMap(([low, high]) => [low, high]), [0, ...bars.map((bar) => bar[2])], (x, y) =>
    bars.map(([low, high, percent]) => {
      const width = Math.max(x(high) - x(low) - 1, 7);
      const range = low === high ? rounded(low) : `${rounded(low)} to ${rounded(high)}`;
      const box = { x: (x(low) + x(high) - width) / 2, y: y(percent), width, height: y(0) - y(percent) };
      return shape("rect", box, shape("title", {}, `${range}: ${Number(percent.toPrecision(3))}%`));
    }));
}
