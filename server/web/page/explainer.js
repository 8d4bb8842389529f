// Says why an edge is in H, or which path stands in for it.
import { ask } from "./api.js";
import { byId } from "./dom.js";
import { count, decimal, edgeName } from "./format.js";

const MOST_NAMED_HOPS = 12;

function needOf(ends, { needed_by: other, failed_edges: edges, failed_vertices: vertices }) {
  const failures = [...vertices];
  for (let at = 0; at < edges.length; at += 2) failures.push(edgeName(edges.slice(at, at + 2)));
  const whose = other.every((end) => ends.includes(end)) ? "its ends" : edgeName(other);
  const when = failures.length > 0 ? ` after the failure of ${failures.join(" and ")}` : "";
  return `it is needed. Without it, H would have no short enough path for ${whose}${when}`;
}

function reasonOf(ends, answer) {
  switch (answer.reason) {
    case "REASON_PINNED": return "it is pinned";
    case "REASON_NEEDED": return needOf(ends, answer);
    case "REASON_ROUTER": return "it lies on a path of a router";
    case "REASON_FORCED": return `the setting ${answer.limit} keeps the engine from replacing it`;
    case "REASON_NEEDLESS": return "upkeep has not taken it out, though H could do without it";
    default: return "of a reason that the search could not find in time";
  }
}

function describe(ends, answer, weighted) {
  const { state, path, length, stretch, weight } = answer;
  if (state === "EDGE_STATE_ABSENT") return `${edgeName(ends)} is no longer an edge of G.`;
  const edge = `${edgeName(ends)}${weighted ? `, of weight ${decimal(weight)},` : ""}`;
  if (state === "EDGE_STATE_KEPT") return `${edge} is in H because ${reasonOf(ends, answer)}.`;
  const hops = path.length - 1;
  const way = hops > MOST_NAMED_HOPS ? `a path of ${count(hops)} hops` : path.join(" → ");
  return `${edge} is left out of H. In its place H has ${way}, of length ${decimal(length)}: a stretch of ${decimal(stretch)}.`;
}

export class Explainer {
  #graph;
  #drawing;
  #text = byId("explanation");
  #asked = null;

  constructor(graph, drawing) {
    this.#graph = graph;
    this.#drawing = drawing;
  }

  // With null for `ends`, it clears the last explanation.
  async explain(ends, figures) {
    this.#asked = ends;
    this.#drawing.highlight(ends ?? [], []);
    this.#text.textContent = ends ? `Asking about ${edgeName(ends)}…` : "";
    if (!ends) return;
    let text;
    let detour = [];
    try {
      const answer = await ask("explain", { graph: this.#graph, u: ends[0], v: ends[1] });
      text = `At revision ${count(answer.revision)}, ${describe(ends, answer, figures?.weighted)}`;
      if (answer.state === "EDGE_STATE_LEFT_OUT") detour = answer.path;
    } catch (error) {
      text = `${edgeName(ends)} is not explained: ${error.message}.`;
    }
    if (this.#asked !== ends) return;
    this.#text.textContent = text;
    this.#drawing.highlight(ends, detour);
  }
}
