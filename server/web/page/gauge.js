// Shows the measured stretch. Measuring costs the server a search for each edge, so it is repeated
// seldom, and on a large graph only when the user asks.
import { ask } from "./api.js";
import { byId, setText } from "./dom.js";
import { count, decimal } from "./format.js";

const MOST_UNASKED_EDGES = 250_000;
const LEAST_PAUSE_MS = 5000;
const PAUSE_OVER_EFFORT = 20;

export class StretchGauge {
  #graph;
  #text = byId("measured");
  #button = byId("measure");
  #revision = null; // The last that was measured.
  #result = "not measured";
  #notBefore = 0; // It is infinite while a measurement runs, and after one has failed.
  #stretch = "";

  constructor(graph) {
    this.#graph = graph;
    this.#button.onclick = () => this.#measure();
  }

  follow({ here, edges, revision, stretch }) {
    this.#stretch = stretch;
    const outdated = here && revision !== this.#revision;
    const small = edges <= MOST_UNASKED_EDGES;
    if (outdated && small && performance.now() >= this.#notBefore) this.#measure();
    this.#button.hidden = !outdated || (small && this.#notBefore < Infinity) || this.#button.disabled;
    this.#show();
  }

  #show() {
    setText(this.#text, `Stretch: promised ${this.#stretch}; ${this.#result}`);
  }

  async #measure() {
    const start = performance.now();
    this.#notBefore = Infinity;
    this.#button.disabled = true;
    if (this.#revision === null) this.#result = "measuring…";
    this.#show();
    try {
      const { revision, edges, sampled, median, most } = await ask("measure", { graph: this.#graph });
      this.#revision = revision;
      this.#result = edges === 0 ? "no edge to measure" : `measured ${decimal(most)} at most and ${decimal(median)} at the median${sampled ? ", on a sample" : ""}, at revision ${count(revision)}`;
      const effort = performance.now() - start;
      this.#notBefore = performance.now() + Math.max(LEAST_PAUSE_MS, PAUSE_OVER_EFFORT * effort);
    } catch (error) {
      this.#result = `not measured: ${error.message}`;
      if (error.status === 0) this.#notBefore = 0; // The server was away, and did no work.
    }
    this.#button.disabled = false;
    this.#show();
  }
}
