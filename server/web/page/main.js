// Asks the server once a second, and shows the answers.
import { Charts } from "./charts.js";
import { Drawing } from "./drawing.js";
import { count, duration, element, share } from "./format.js";

const PAUSE_MS = 1000;
const byId = (id) => document.getElementById(id);

let after = ""; // The last name before this page of graphs.
let chosen = null;
let round = 0; // An answer to an earlier round is dropped.
let timer;

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.denied = status === 401 || status === 403;
  }
}

async function ask(document, query) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/${document}?${new URLSearchParams(query)}`, {
    headers: token ? { Authorization: `Bearer ${encodeURI(token)}` } : {},
    signal: AbortSignal.timeout(15_000),
  });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response.json();
}

// Rows stay in place, so that a link keeps the focus.
function showGraphs({ tenant, graphs, more }) {
  const body = byId("graphs");
  while (body.rows.length > graphs.length) body.deleteRow(-1);
  graphs.forEach((graph, at) => {
    const row = body.rows[at] ?? body.insertRow();
    const link = row.querySelector("a") ?? row.insertCell().appendChild(element("a"));
    Object.assign(link, { textContent: graph.name, title: graph.name, href: `#${graph.name}` });
    row.className = graph.name === chosen?.name ? "chosen" : "";
    [graph.stretch, count(graph.vertices), count(graph.edges), count(graph.spanner_edges),
      share(graph.routed_edges, graph.edges), duration(graph.update_seconds_max),
    ].forEach((text, column) => { (row.cells[column + 1] ?? row.insertCell()).textContent = text; });
  });
  byId("tenant").textContent = tenant && `tenant ${tenant}`;
  byId("empty").hidden = graphs.length > 0;
  byId("first").hidden = !after;
  byId("next").hidden = !more;
  byId("next").onclick = () => turnTo(graphs.at(-1).name);
}

function choose(name) {
  if (name === chosen?.name) return;
  chosen = name ? { name, charts: new Charts(), drawing: new Drawing(byId("drawing"), centreOn) }
    : null;
  byId("name").textContent = name ?? "";
  byId("vertex").value = byId("caption").textContent = "";
  byId("charts").hidden = byId("picture").hidden = !chosen;
}

function showDrawing(part) {
  if (chosen.hub && !chosen.centre && part.vertices.length === 0) {
    chosen.hub = undefined; // It has lost its last edge. The next round picks another.
    return;
  }
  chosen.drawing.show(part);
  // Without a choice, stay at the server's first pick for as long as it has an edge.
  chosen.hub = part.whole ? undefined : part.vertices[0];
  const kept = part.links.filter((link) => link[2] > 0).length;
  const scope = part.whole ? "The whole graph"
    : `The ${part.vertices.length} vertices nearest to ${part.vertices[0] ?? "a hub"}`;
  byId("caption").textContent = chosen.centre && part.vertices.length === 0
    ? `Vertex ${chosen.centre} has no edge`
    : `${scope}, at revision ${count(part.revision)}: H keeps ${count(kept)} of ${count(part.links.length)} edges`;
}

function showProblem(error) {
  const signedIn = sessionStorage.getItem("token") !== null;
  if (error?.denied) {
    choose(undefined);
    showGraphs({ tenant: "", graphs: [] });
  }
  const message = error instanceof Refusal ? error.message : "the server cannot be reached";
  byId("problem").textContent = !error || (error.denied && !signedIn) ? "" : message;
  byId("sign-in").hidden = !error?.denied;
  byId("content").hidden = Boolean(error?.denied);
  byId("sign-out").hidden = !signedIn || Boolean(error?.denied);
}

async function refresh() {
  clearTimeout(timer);
  round += 1;
  const own = round;
  const askNow = async (...words) => {
    const answer = await ask(...words);
    if (own !== round) throw new Error("overtaken");
    return answer;
  };
  let problem = null;
  try {
    const listing = await askNow("graphs", { after });
    choose(location.hash.slice(1) || listing.graphs[0]?.name);
    showGraphs(listing);
    byId("content").hidden = false;
    if (chosen) {
      const graph = chosen.name;
      const figures = await askNow("graph", { graph });
      chosen.charts.add(figures);
      showDrawing(await askNow("drawing", { graph, vertex: chosen.centre || (chosen.hub ?? "") }));
    }
  } catch (error) {
    problem = error;
  }
  if (own !== round) return;
  showProblem(problem);
  if (!problem?.denied && !document.hidden) timer = setTimeout(refresh, PAUSE_MS);
}

function turnTo(name) {
  after = name;
  refresh();
}

function centreOn(vertex) {
  chosen.centre = byId("vertex").value = vertex;
  refresh();
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.trim());
  byId("token").value = "";
  turnTo("");
};
byId("sign-out").onclick = () => {
  sessionStorage.removeItem("token");
  history.replaceState(null, "", location.pathname);
  turnTo("");
};
byId("centre").onsubmit = (event) => {
  event.preventDefault();
  centreOn(byId("vertex").value);
};
byId("first").onclick = () => turnTo("");
addEventListener("hashchange", refresh);
document.addEventListener("visibilitychange", refresh);
refresh();
