// One graph's figures over time, since it was chosen.
import { byId, element } from "./dom.js";
import { count, decimal, duration } from "./format.js";

const MOST_SECONDS = 300;
const LEAST_SECONDS = 20;

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// Clears a canvas, and gives a context in which one unit is one CSS pixel.
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return { pen, width, height };
}

// The upper end of the bucket that holds this quantile of what came between two readings.
function quantile(before, after, part) {
  if (!before || !after) return null; // Only the server that hosts a graph has its histograms.
  const fresh = after.map((total, at) => total - before[at]);
  let left = part * fresh.reduce((sum, one) => sum + one);
  if (left <= 0) return null;
  return 2 ** (fresh.findIndex((one) => (left -= one) <= 0) - 1) / 1e9;
}

const latency = (key) => ({
  median: (before, now) => quantile(before[key], now[key], 0.5),
  p99: (before, now) => quantile(before[key], now[key], 0.99),
});

const perSecond = (key) => (before, now) => (
  before === now ? null : (now[key] - before[key]) / (now.time - before.time));

// By the id of its figure: the title, how a value is written, and how each line's value is read.
const CHARTS = {
  sizes: ["Edges", count, { H: (_, now) => now.spanner_edges, G: (_, now) => now.edges }],
  links: ["Links of H, a second", decimal,
    { opened: perSecond("links_opened"), closed: perSecond("links_closed") }],
  degrees: ["Greatest degree in H", count, { links: (_, now) => now.degree_max }],
  rate: ["Updates a second", count, { applied: perSecond("updates") }],
  latency: ["Time of one update", duration, latency("update_counts")],
  acknowledge: ["Time to acknowledge a batch", duration, latency("acknowledge_counts")],
};

function plot(canvas, times, lines, format) {
  const { pen, width, height } = prepare(canvas);
  const top = Math.max(0, ...lines.flat());
  const span = Math.max(LEAST_SECONDS, times.at(-1) - times[0]);
  const x = (time) => (width - 3) * (1 - (times.at(-1) - time) / span);
  const y = (value) => height - 16 - ((height - 36) * value) / (top || 1);
  pen.fillStyle = colour("rule");
  for (const value of [0, top]) pen.fillRect(0, Math.round(y(value)), width, 1);
  pen.fillStyle = colour("faint");
  if (top) pen.fillText(format(top), 0, y(top) - 4);
  pen.fillText(`${Math.round(span)} s ago`, 0, height - 2);
  pen.fillText("now", width - pen.measureText("now").width, height - 2);
  lines.forEach((line, index) => {
    Object.assign(pen, { strokeStyle: colour(index ? "second" : "accent"), lineWidth: 2 });
    pen.lineCap = pen.lineJoin = "round";
    pen.beginPath();
    line.forEach((value, at) => {
      if (value === null) return;
      if ((line[at - 1] ?? null) === null) pen.moveTo(x(times[at]), y(value));
      pen.lineTo(x(times[at]) + 0.1, y(value));
    });
    pen.stroke();
  });
}

export class Charts {
  #readings = [];

  add(figures) {
    const now = { ...figures, time: performance.now() / 1000 };
    const last = this.#readings.at(-1);
    // A restart, a failover or a change of settings sets the counters back.
    if (!last || ["updates", "links_opened", "links_closed"].some((key) => last[key] > now[key])) {
      this.#readings = [now];
    }
    this.#readings = [...this.#readings.filter((old) => old.time > now.time - MOST_SECONDS), now];
    for (const [id, chart] of Object.entries(CHARTS)) this.#show(byId(id), chart);
  }

  #show(figure, [title, format, series]) {
    const later = this.#readings.slice(1);
    const lines = Object.values(series).map(
      (read) => later.map((now, at) => read(this.#readings[at], now)));
    const caption = element("figcaption");
    caption.append(element("b", title), ...Object.keys(series).flatMap((name, index) => {
      const value = lines[index].at(-1) ?? null;
      return [" ", element("span", `${name} ${value === null ? "–" : format(value)}`)];
    }));
    figure.replaceChildren(caption, figure.querySelector("canvas") ?? element("canvas"));
    plot(figure.lastChild, later.map((now) => now.time), lines, format);
  }
}
