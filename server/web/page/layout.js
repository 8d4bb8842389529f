// Places vertices by forces: all repel, and edges pull. A vertex that stays keeps its place.

const STILL = 0.02;

export class Layout {
  nodes = [];
  #links = [];
  #heat = 0;

  // `links` name their ends by places in `names`. Each vertex but the first of its component has
  // an earlier neighbour, beside which it starts.
  set(names, links) {
    const old = new Map(this.nodes.map((node) => [node.name, node]));
    const earlier = new Map(links.map(({ u, v }) => [v, u]).reverse());
    this.nodes = [];
    names.forEach((name, at) => {
      const { x, y } = this.nodes[earlier.get(at)] ?? { x: Math.sqrt(at), y: 0 };
      const node = old.get(name) ?? { name, x: x + Math.cos(2.4 * at), y: y + Math.sin(2.4 * at) };
      this.nodes.push(Object.assign(node, { degree: 0, kept: 0 }));
    });
    for (const { u, v, kept } of links) {
      for (const end of [this.nodes[u], this.nodes[v]]) {
        end.degree += 1;
        end.kept += kept ? 1 : 0;
      }
    }
    const arrived = names.filter((name) => !old.has(name)).length;
    this.#heat = Math.max(this.#heat, 0.05, (2 * arrived) / (names.length || 1));
    this.#links = links;
  }

  get moving() {
    return this.#heat > STILL;
  }

  step() {
    const { nodes } = this;
    for (const node of nodes) Object.assign(node, { dx: -0.4 * node.x, dy: -0.4 * node.y });
    const pull = (a, b, force) => {
      const [x, y] = [b.x - a.x, b.y - a.y];
      const strength = force(Math.max(Math.hypot(x, y), 0.01));
      a.dx += strength * x;
      a.dy += strength * y;
      b.dx -= strength * x;
      b.dy -= strength * y;
    };
    const repel = (distance) => -1 / distance ** 2;
    nodes.forEach((a, at) => {
      for (let other = 0; other < at; other += 1) pull(a, nodes[other], repel);
    });
    for (const { u, v } of this.#links) {
      pull(nodes[u], nodes[v], (distance) => distance / Math.max(nodes[u].degree, nodes[v].degree));
    }
    for (const node of nodes) {
      const scale = Math.min(0.1, this.#heat / Math.hypot(node.dx, node.dy));
      node.x += scale * node.dx;
      node.y += scale * node.dy;
    }
    this.#heat *= 0.97;
  }
}
