// Draws H over G, with a colour for each router.
import { colour, prepare } from "./canvas.js";
import { Layout } from "./layout.js";

const MARGIN = 24;
const LABELS = 12;

// Hues from yellow to violet, so that red is left for what is new.
const routerColour = (id) => `hsl(${40 + ((id * 167) % 270)} 62% 46%)`;

export class Drawing {
  #canvas;
  #layout = new Layout();
  #links = [];
  #kept = new Set();
  #pointed = null;
  #scheduled = false;

  constructor(canvas, onPick) {
    this.#canvas = canvas;
    const nodeAt = (event) => this.#layout.nodes.find(
      (node) => Math.hypot(node.left - event.offsetX, node.top - event.offsetY) < 8);
    canvas.onpointermove = (event) => {
      this.#pointed = nodeAt(event);
      canvas.style.cursor = this.#pointed ? "pointer" : "";
      this.#schedule();
    };
    canvas.onclick = (event) => nodeAt(event) && onPick(nodeAt(event).name);
    this.#schedule();
  }

  show({ vertices, links }) {
    const known = new Set(this.#layout.nodes.map((node) => node.name));
    this.#links = links.map(([u, v, state, cluster]) => {
      const ends = [vertices[u], vertices[v]];
      const key = JSON.stringify(ends.sort());
      const fresh = state > 0 && !this.#kept.has(key) && ends.every((end) => known.has(end));
      return { u, v, key, cluster, fresh, kept: state > 0, pinned: state === 2 };
    });
    this.#kept = new Set(this.#links.filter((link) => link.kept).map((link) => link.key));
    this.#layout.set(vertices, this.#links);
    this.#schedule();
  }

  #schedule() {
    if (this.#scheduled) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      for (let step = 0; step < 4 && this.#layout.moving; step += 1) this.#layout.step();
      this.#paint();
      if (this.#layout.moving) this.#schedule();
    });
  }

  #fit(width, height) {
    const { nodes } = this.#layout;
    for (const [from, to, size] of [["x", "left", width], ["y", "top", height]]) {
      const values = nodes.map((node) => node[from]);
      const [least, most] = [Math.min(...values) - 0.1, Math.max(...values) + 0.1];
      for (const node of nodes) {
        node[to] = MARGIN + ((size - 2 * MARGIN) * (node[from] - least)) / (most - least);
      }
    }
  }

  #paint() {
    const { pen, width, height } = prepare(this.#canvas);
    const { nodes } = this.#layout;
    const [ink, faint, alarm, card] = ["ink", "faint", "alarm", "card"].map(colour);
    const leftOutAlpha = Math.min(0.45, 9 / Math.sqrt(this.#links.length));
    this.#fit(width, height);
    for (const kept of [false, true]) {
      pen.globalAlpha = kept ? 1 : leftOutAlpha;
      for (const link of this.#links.filter((one) => one.kept === kept)) {
        const plain = kept ? ink : faint;
        pen.strokeStyle = link.fresh ? alarm : link.cluster ? routerColour(link.cluster) : plain;
        pen.lineWidth = link.pinned ? 4 : link.fresh ? 2.5 : kept ? 1.5 : 1;
        pen.beginPath();
        for (const end of [nodes[link.u], nodes[link.v]]) pen.lineTo(end.left, end.top);
        pen.stroke();
      }
    }
    Object.assign(pen, { fillStyle: ink, strokeStyle: card, lineWidth: 3, textAlign: "center" });
    for (const node of nodes) {
      pen.beginPath();
      pen.arc(node.left, node.top, Math.min(6, 1.5 + Math.sqrt(node.kept) / 2), 0, 2 * Math.PI);
      pen.fill();
    }
    const hubs = nodes.filter((node) => node.kept >= 10).sort((a, b) => b.kept - a.kept);
    const named = nodes.length <= 3 * LABELS ? nodes : hubs.slice(0, LABELS);
    for (const node of nodes.filter((one) => one === this.#pointed || named.includes(one))) {
      const text = node.name.length > 32 ? `${node.name.slice(0, 31)}…` : node.name;
      const half = pen.measureText(text).width / 2;
      const left = Math.max(half, Math.min(width - half, node.left));
      pen.strokeText(text, left, node.top - 10);
      pen.fillText(text, left, node.top - 10);
    }
  }
}
