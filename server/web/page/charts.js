// One graph's figures over time, since it was chosen.
import { colour, prepare } from "./canvas.js";
import { count, duration, element } from "./format.js";

const MOST_SECONDS = 300;
const LEAST_SECONDS = 20;

// The upper end of the bucket that holds this quantile of what came between two readings.
function quantile(before, after, part) {
  const fresh = after.map((total, at) => total - before[at]);
  let left = part * fresh.reduce((sum, one) => sum + one);
  if (left <= 0) return null;
  return 2 ** (fresh.findIndex((one) => (left -= one) <= 0) - 1) / 1e9;
}

const latency = (key) => ({
  median: (before, now) => quantile(before[key], now[key], 0.5),
  p99: (before, now) => quantile(before[key], now[key], 0.99),
});

const CHARTS = {
  sizes: ["Edges", count, { H: (_, now) => now.spanner_edges, G: (_, now) => now.edges }],
  rate: ["Updates a second", count, {
    applied: (before, now) => (
      before === now ? null : (now.updates - before.updates) / (now.time - before.time)),
  }],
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
    // A restart or a new graph of this name sets the counters back.
    if (!last || last.epoch !== now.epoch || last.updates > now.updates) {
      this.#readings = [now];
    }
    this.#readings = [...this.#readings.filter((old) => old.time > now.time - MOST_SECONDS), now];
    for (const [id, chart] of Object.entries(CHARTS)) this.#show(document.getElementById(id), chart);
  }

  #show(figure, [title, format, series]) {
    const later = this.#readings.slice(1);
    const lines = Object.values(series).map(
      (read) => later.map((now, at) => read(this.#readings[at], now)));
    const caption = element("figcaption");
    caption.append(element("b", title), ...Object.keys(series).map((name, index) => {
      const value = lines[index].at(-1) ?? null;
      return element("span", `${name} ${value === null ? "–" : format(value)}`);
    }));
    figure.replaceChildren(caption, figure.querySelector("canvas") ?? element("canvas"));
    plot(figure.lastChild, later.map((now) => now.time), lines, format);
  }
}
