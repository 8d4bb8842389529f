// The table of a tenant's graphs, with its filter and its pages.
import { addressOf } from "./address.js";
import { byId, element, setText } from "./dom.js";
import { count, duration, share } from "./format.js";

const FIGURE_COLUMNS = 6;

function cellsOf(graph) {
  if (graph.failure) return [`failed: ${graph.failure}`];
  if (graph.recovering) return ["recovering"];
  return [graph.stretch, count(graph.vertices), count(graph.edges), count(graph.spanner_edges),
    share(graph.routed_edges, graph.edges), duration(graph.update_seconds_max)];
}

// Rows stay in place, so that a link keeps the focus.
function fill(row, graph, chosen) {
  if (row.cells.length === 0) row.insertCell().append(element("a"), element("small"));
  const [link, server] = row.cells[0].children;
  link.href = addressOf(graph.name);
  setText(link, graph.name);
  setText(server, graph.server && `on ${graph.server}`);
  row.className = chosen ? "chosen" : "";
  const texts = cellsOf(graph);
  if (row.cells.length !== 1 + texts.length) {
    row.replaceChildren(row.cells[0], ...texts.map(() => element("td")));
    if (texts.length === 1) row.cells[1].colSpan = FIGURE_COLUMNS;
  }
  row.cells[1].classList.toggle("failed", Boolean(graph.failure));
  texts.forEach((text, column) => setText(row.cells[column + 1], text));
}

export class GraphList {
  #after = ""; // The last name before this page.
  #next = "";
  #known = null; // The names in the last answer, if that was the whole list.
  #fresh = []; // The last names that were new in it.
  #revealed = ""; // The chosen graph, once its row has been scrolled to.

  // `onChange` is called when the user wants another part of the list.
  constructor(onChange) {
    const turnTo = (after) => {
      this.#after = after;
      this.#known = null;
      this.#revealed = "";
      onChange();
    };
    byId("filter").oninput = byId("first").onclick = () => turnTo("");
    byId("next").onclick = () => turnTo(this.#next);
  }

  get query() {
    return { after: this.#after, filter: byId("filter").value.trim() };
  }

  clear() {
    this.#after = this.#revealed = byId("filter").value = "";
    this.#announce(null);
    byId("graphs").replaceChildren();
  }

  // `chosen` is the graph that is shown, if it exists. It gets a row even if it is on another page.
  show({ graphs, next }, chosen) {
    const { after, filter } = this.query;
    const isChosen = (graph) => graph.name === chosen?.name;
    const elsewhere = chosen && !filter && (after || next) && !graphs.some(isChosen);
    const rows = elsewhere ? [chosen, ...graphs] : graphs;
    const body = byId("graphs");
    while (body.rows.length > rows.length) body.deleteRow(-1);
    rows.forEach((graph, at) => fill(body.rows[at] ?? body.insertRow(), graph, isChosen(graph)));
    this.#next = next;
    byId("empty").hidden = rows.length > 0 || Boolean(filter || after);
    byId("unmatched").hidden = rows.length > 0 || !filter || Boolean(next);
    byId("first").hidden = !after;
    byId("next").hidden = !next;
    this.#announce(after || filter || next ? null : graphs.map((graph) => graph.name));
    this.#reveal(body.rows[rows.findIndex(isChosen)], chosen?.name);
  }

  #announce(names) {
    const fresh = names && this.#known ? names.filter((name) => !this.#known.includes(name)) : [];
    this.#fresh = (fresh.length > 0 ? fresh.slice(0, 3) : this.#fresh).filter((name) => names?.includes(name));
    setText(byId("news"), this.#fresh.length > 0 ? `New in the list: ${this.#fresh.join(", ")}` : "");
    this.#known = names;
  }

  // It scrolls only the table, and only once, so that the user can scroll away.
  #reveal(row, name) {
    if (!row || name === this.#revealed) return;
    this.#revealed = name;
    const frame = byId("rows");
    const top = row.offsetTop - frame.querySelector("thead").offsetHeight;
    const least = row.offsetTop + row.offsetHeight - frame.clientHeight;
    frame.scrollTop = Math.min(top, Math.max(frame.scrollTop, least + 1));
  }
}
