// All that is shown of one graph: its state, its figures, its charts and its drawing.
import { addressOf, readAddress, replaceAddress } from "./address.js";
import { Refusal } from "./api.js";
import { Charts } from "./charts.js";
import { byId, setText } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Explainer } from "./explainer.js";
import { count } from "./format.js";
import { StretchGauge } from "./gauge.js";

function stateOf({ failure, recovering, here, server }) {
  if (failure) return `This graph has failed: ${failure}`;
  if (recovering) return "The server is still recovering this graph.";
  if (here) return "";
  return server ? `This graph is on the server ${server}, and only that server's page can draw it. The figures here lag a little.`
    : "No server has this graph just now.";
}

function captionOf({ vertices, links, revision, graph_vertices: all, centre_degree: degree }) {
  const kept = links.filter((link) => link[2] > 0).length;
  const sizes = `at revision ${count(revision)}: H keeps ${count(kept)} of ${count(links.length)} edges`;
  if (vertices.length === all) return `The whole graph, ${sizes}.`;
  const missing = degree - links.filter(([u]) => u === 0).length;
  const rest = missing > 0 ? `Not drawn: ${count(missing)} of the centre's ${count(degree)} neighbours`
    : "All of the centre's neighbours are drawn";
  return `The ${vertices.length} vertices nearest to ${vertices[0]} in hops, of ${count(all)}, ${sizes}. ${rest}.`;
}

// Spaces round a pasted name do not count. Quotes, as `dynspan export` prints them, keep them.
function typedVertex(text) {
  const quoted = /^"(.*)"$/.exec(text.trim());
  return quoted ? quoted[1].replaceAll('""', '"') : text.trim();
}

export class View {
  name;
  figures = null; // The latest, or null if there is no such graph.
  #epoch = null;
  #hub = ""; // The server's pick for a centre, which stays for as long as it has an edge.
  #centre = null; // The user's, as the input last showed it.
  #charts;
  #drawing;
  #explainer;
  #gauge;

  constructor(name) {
    this.name = name;
    this.#open();
  }

  close() {
    this.#drawing.close();
    byId("view").replaceChildren();
    byId("view").className = "";
  }

  async updateFigures(ask) {
    try {
      this.figures = await ask("graph", { graph: this.name });
    } catch (error) {
      if (error.status !== 404) throw error;
      this.figures = null;
      this.#showState(this.#epoch ? "This graph has been deleted. The figures are its last."
        : "There is no graph of this name.", true);
      return;
    }
    const { figures } = this;
    if (this.#epoch && this.#epoch !== figures.epoch) {
      replaceAddress(this.name); // It is another graph, and the centre was one of the old one's.
      this.close();
      this.#open();
    }
    this.#epoch = figures.epoch;
    const down = Boolean(figures.failure) || figures.recovering;
    this.#showState(stateOf(figures), down);
    if (down) return;
    byId("charts").hidden = byId("facts").hidden = false;
    byId("sketch").hidden = byId("latency").hidden = byId("acknowledge").hidden = !figures.here;
    const cap = figures.max_degree ? `, with a cap of ${count(figures.max_degree)}` : "";
    setText(byId("degree"), `Greatest degree in H: ${count(figures.degree_max)}${cap}`);
    this.#charts.add(figures);
    this.#gauge.follow(figures);
  }

  async updateDrawing(ask) {
    if (!this.figures?.here) return;
    const { centre } = readAddress();
    if (centre !== this.#centre) {
      this.#centre = centre;
      byId("vertex").value = typedVertex(centre) === centre ? centre : `"${centre.replaceAll('"', '""')}"`;
      this.#explainer.explain(null);
    }
    let trouble = "";
    try {
      const part = await ask("drawing", { graph: this.name, vertex: centre, hub: this.#hub });
      if (centre && part.vertices.length === 0) trouble = `Vertex ${centre} has no edge in this graph.`;
      else this.#draw(part, Boolean(centre));
    } catch (error) {
      if (!(error instanceof Refusal) || error.status === 0 || error.denied) throw error;
      trouble = `No drawing: ${error.message}.`;
    }
    setText(byId("trouble"), trouble);
    byId("frame").classList.toggle("stale", Boolean(trouble));
  }

  #open() {
    byId("view").replaceChildren(byId("view-parts").content.cloneNode(true));
    byId("name").textContent = this.name;
    const centreOn = (vertex) => { location.hash = addressOf(this.name, vertex); };
    byId("centre").onsubmit = (event) => {
      event.preventDefault();
      centreOn(typedVertex(byId("vertex").value));
    };
    this.#hub = "";
    this.#centre = null;
    this.#charts = new Charts();
    this.#gauge = new StretchGauge(this.name);
    this.#drawing = new Drawing(centreOn, (ends) => this.#explainer.explain(ends, this.figures));
    this.#explainer = new Explainer(this.name, this.#drawing);
  }

  #showState(text, down) {
    setText(byId("state"), text);
    byId("state").classList.toggle("failed", down);
    byId("view").classList.toggle("stale", down);
  }

  #draw(part, chosen) {
    const whole = part.vertices.length === part.graph_vertices;
    if (!chosen) this.#hub = part.vertices[0] ?? "";
    this.#drawing.show(part, { marked: chosen || !whole, inMiddle: chosen });
    setText(byId("caption"), captionOf(part));
  }
}
