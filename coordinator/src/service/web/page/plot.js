// Draws a job's incumbent and bound over time.

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = { top: 10, right: 14, bottom: 24 };

function shape(tag, attributes, text = "") {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// About `count` round values between the two.
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

// A first solution is often so poor that it would flatten all the rest, so it may lie off the plot.
function range(history) {
  const values = (points) => points.flatMap(([, ...both]) => both).filter((value) => value !== null);
  const later = values(history.slice(Math.floor(history.length / 10)));
  if (later.length === 0) return null;
  const [low, high] = [Math.min(...later), Math.max(...later)];
  const pad = Math.max((high - low) / 10, Math.abs(high) / 1e4, 1e-6);
  return [low - pad, high + pad];
}

// Each point of `history` is [seconds, incumbent, bound].
export function draw(svg, history) {
  const { width, height } = svg.getBoundingClientRect();
  const limits = range(history);
  if (!limits) {
    const middle = { x: width / 2, y: height / 2, "text-anchor": "middle" };
    return svg.replaceChildren(shape("text", middle, "No incumbent or bound"));
  }
  const [low, high] = limits;
  const levels = ticks(low, high, 5);
  const left = 12 + 7.5 * Math.max(...levels.map((level) => String(level).length));
  const end = Math.max(history.at(-1)[0], 0.01);
  const x = (seconds) => left + ((width - left - MARGIN.right) * seconds) / end;
  const share = (value) => Math.min(1, Math.max(0, (high - value) / (high - low)));
  const y = (value) => MARGIN.top + (height - MARGIN.top - MARGIN.bottom) * share(value);
  const grid = levels.flatMap((level) => [
    shape("line", { x1: left, x2: x(end), y1: y(level), y2: y(level) }),
    shape("text", { x: left - 6, y: y(level) + 4, "text-anchor": "end" }, level),
  ]);
  const times = ticks(0, end, width / 110).map((seconds) =>
    shape("text", { x: x(seconds), y: height - 6, "text-anchor": "middle" }, `${seconds} s`),
  );
  const curves = ["incumbent", "bound"].map((name, place) => {
    const known = history.filter((point) => point[place + 1] !== null);
    const steps = known.map((point, at) =>
      at ? `H${x(point[0])}V${y(point[place + 1])}` : `M${x(point[0]) - 4} ${y(point[place + 1])}h4`,
    );
    return shape("path", { class: name, d: steps.join("") });
  });
  svg.replaceChildren(...grid, ...times, ...curves);
}
