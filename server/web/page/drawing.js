// Draws H over G, with a colour for each router, and finds what the user points at.
import { byId, shape } from "./dom.js";
import { placeLabels } from "./labels.js";
import { Layout } from "./layout.js";
import { Viewport } from "./viewport.js";

const MARGIN = 28;
const VERTEX_REACH = 9; // How many pixels a click may miss by.
const EDGE_REACH = 6;
const PIXELS_PER_LABEL = 6000; // More labels than that would hide the edges.
const ZOOM_STEP = 1.6;

// Hues from yellow to violet, so that red is left for what is new.
const routerColour = (id) => `hsl(${40 + ((id * 167) % 270)} 62% 48%)`;

const segment = (a, b) => `M${a.left.toFixed(1)} ${a.top.toFixed(1)}L${b.left.toFixed(1)} ${b.top.toFixed(1)}`;

function distanceToEdge({ left, top }, a, b) {
  const [x, y] = [b.left - a.left, b.top - a.top];
  const along = Math.min(1, Math.max(0, ((left - a.left) * x + (top - a.top) * y) / (x * x + y * y || 1)));
  return Math.hypot(left - a.left - along * x, top - a.top - along * y);
}

function nearest(items, distance, reach) {
  let [best, least] = [null, reach];
  for (const item of items) {
    const one = distance(item);
    if (one < least) [best, least] = [item, one];
  }
  return best;
}

export class Drawing {
  #svg = byId("drawing");
  #layout = new Layout();
  #viewport;
  #resizes = new ResizeObserver(() => this.#schedule());
  #links = [];
  #centre = null; // The name of the vertex that is marked.
  #inMiddle = false;
  #pointed = null;
  #picked = []; // The names along the edge that is being explained, and along its detour.
  #detour = [];
  #frame = 0;

  // `onVertex` gets a name. `onEdge` gets two, or null after a click on nothing.
  constructor(onVertex, onEdge) {
    this.#viewport = new Viewport(this.#svg, {
      onChange: () => this.#schedule(),
      onHover: (point) => {
        const { node, link } = this.#find(point);
        this.#svg.classList.toggle("pointing", Boolean(node ?? link));
        if (node !== this.#pointed) this.#schedule();
        this.#pointed = node;
      },
      onClick: (point) => {
        const { node, link } = this.#find(point);
        if (node) onVertex(node.name);
        else onEdge(link && this.#endsOf(link).map((end) => end.name));
      },
    });
    byId("zoom-in").onclick = () => this.#viewport.zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.#viewport.zoomBy(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.#viewport.reset();
    this.#resizes.observe(this.#svg);
  }

  close() {
    this.#resizes.disconnect();
    cancelAnimationFrame(this.#frame);
  }

  // The first vertex is the centre. It may be `marked`, and also `inMiddle`.
  show({ vertices, links }, { marked, inMiddle }) {
    const known = new Set(this.#layout.nodes.map((node) => node.name));
    const wasKept = new Set(this.#links.map((link) => link.key));
    this.#links = links.map(([u, v, state, cluster, weight]) => {
      if (state === 0) return { u, v, cluster, weight, kept: false, look: "left-out" };
      const ends = [vertices[u], vertices[v]];
      const key = JSON.stringify(ends.sort());
      const fresh = !wasKept.has(key) && ends.every((end) => known.has(end));
      const look = ["kept", state === 2 && "pinned", fresh && "fresh"].filter(Boolean).join(" ");
      return { u, v, cluster, weight, kept: true, look, key };
    });
    this.#layout.set(vertices, this.#links);
    const centre = marked ? vertices[0] : null;
    if (centre !== this.#centre) this.#viewport.reset();
    [this.#centre, this.#inMiddle] = [centre, inMiddle];
    this.#paint();
  }

  highlight(picked, detour) {
    [this.#picked, this.#detour] = [picked, detour];
    this.#schedule();
  }

  #endsOf({ u, v }) {
    return [this.#layout.nodes[u], this.#layout.nodes[v]];
  }

  // An edge of H comes before one that is only in G, since those may lie everywhere.
  #find({ x, y }) {
    const point = { left: x + this.#svg.clientWidth / 2, top: y + this.#svg.clientHeight / 2 };
    const node = nearest(this.#layout.nodes,
      ({ left, top }) => Math.hypot(left - point.left, top - point.top), VERTEX_REACH);
    const among = (kept) => nearest(this.#links.filter((link) => link.kept === kept),
      (link) => distanceToEdge(point, ...this.#endsOf(link)), EDGE_REACH);
    return { node, link: node ? null : among(true) ?? among(false) };
  }

  #schedule() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#paint());
  }

  // Gives each node its place in pixels.
  #project(centre, width, height) {
    const { nodes } = this.#layout;
    const { zoom, shift } = this.#viewport;
    for (const [axis, place, size] of [["x", "left", width], ["y", "top", height]]) {
      const values = nodes.map((node) => node[axis]);
      const middle = this.#inMiddle ? centre[axis] : (Math.min(...values) + Math.max(...values)) / 2;
      const reach = Math.max(0.5, ...values.map((value) => Math.abs(value - middle)));
      for (const node of nodes) {
        node[place] = size / 2 + shift[axis] + (zoom * (size / 2 - MARGIN) * (node[axis] - middle)) / reach;
      }
    }
    for (const node of nodes) node.radius = node === centre ? 8 : Math.min(6, 2 + Math.sqrt(node.kept) / 2);
  }

  // All edges of one look are one path. Those outside H get a pale colour and not a transparent
  // one, which would add up where they cross. So G stays a faint wash under H however dense it is.
  #paths() {
    const groups = new Map();
    for (const link of this.#links) {
      const key = `${link.look}/${link.cluster}`;
      if (!groups.has(key)) groups.set(key, { ...link, segments: [] });
      groups.get(key).segments.push(segment(...this.#endsOf(link)));
    }
    const wash = Math.min(35, Math.max(13, 600 / Math.sqrt(this.#links.length)));
    // The spokes of a large hub must be thin, or they would merge.
    const spokes = Math.max(1, ...this.#layout.nodes.map((node) => node.kept));
    const width = Math.min(1.4, (this.#svg.clientWidth * this.#viewport.zoom) / (4 * spokes));
    this.#svg.style.setProperty("--wash", `${wash}%`);
    this.#svg.style.setProperty("--kept-width", `${Math.max(0.5, width)}px`);
    return [...groups.values()].sort((a, b) => a.kept - b.kept).map(({ look, cluster, segments }) => (
      shape("path", { class: look, d: segments.join(""), ...(cluster ? { color: routerColour(cluster) } : {}) })));
  }

  #paint() {
    const { clientWidth: width, clientHeight: height } = this.#svg;
    const { nodes } = this.#layout;
    const byName = new Map(nodes.map((node) => [node.name, node]));
    const centre = byName.get(this.#centre);
    const marked = (node) => (node === centre ? { class: "centre" } : {});
    this.#project(centre, width, height);
    // A detour may leave the part that is drawn.
    const trail = (look, names) => shape("path", {
      class: look,
      d: names.slice(1).map((name, at) => [byName.get(names[at]), byName.get(name)])
        .filter((ends) => ends.every(Boolean)).map((ends) => segment(...ends)).join(""),
    });
    const first = [this.#centre, this.#pointed?.name, ...this.#picked, ...this.#detour];
    const labels = placeLabels(
      [...first.map((name) => byName.get(name)).filter(Boolean), ...[...nodes].sort((a, b) => b.kept - a.kept)],
      width, height, (width * height * this.#viewport.zoom) / PIXELS_PER_LABEL);
    this.#svg.replaceChildren(
      ...this.#paths(), trail("detour", this.#detour), trail("picked", this.#picked),
      ...[...nodes].reverse().map((node) => shape("circle", {
        cx: node.left, cy: node.top, r: node.radius, "aria-label": node.name, ...marked(node),
      })),
      ...labels.map(({ node, text, x, y }) => shape("text", { x, y, ...marked(node) }, text)));
  }
}
