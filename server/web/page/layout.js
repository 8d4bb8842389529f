// Places vertices so that their distances on the page follow those in H. A dense G would put them
// all in one disc, whereas H has the shape that the user has come to see.
//
// The method is stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman,
// "Graph Drawing by Stochastic Gradient Descent"). A round takes a step for each pair of vertices.

const FRESH_ROUNDS = 30;
const WARM_ROUNDS = 6;
const MOST_CHANGE = 0.25; // The share of H's links that may change before it is laid out again.

// The same numbers every time, so that a reload gives the same picture.
function dice() {
  let state = 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

// A matrix, row by row. Weights count by their square root and within limits, or else the hosts of
// one site would lie on top of each other.
function distances(size, links) {
  const weights = links.filter((link) => link.kept).map((link) => link.weight).sort((a, b) => a - b);
  const usual = weights[weights.length >> 1] || 1;
  // An edge outside H counts as longer, and the more so the more there are to pull.
  const penalty = links.length / size / 5;
  const all = new Float32Array(size * size).fill(Infinity);
  for (const { u, v, kept, weight } of links) {
    const length = Math.min(5, Math.max(0.5, Math.sqrt(weight / usual)));
    all[u * size + v] = all[v * size + u] = kept ? length : 1.5 * length + penalty;
  }
  for (let via = 0; via < size; via += 1) {
    for (let u = 0; u < size; u += 1) {
      const first = all[u * size + via];
      for (let v = 0; v < size && first < Infinity; v += 1) {
        all[u * size + v] = Math.min(all[u * size + v], first + all[via * size + v]);
      }
    }
  }
  const apart = 1 + all.reduce((most, one) => (one < Infinity && one > most ? one : most), 0) / 2;
  return all.map((one) => (one < Infinity ? one : apart));
}

// The step shrinks from `first`, which moves each pair all the way if it is the greatest distance
// squared, to one that only nudges.
function descend(nodes, wanted, rounds, first, random) {
  const size = nodes.length;
  const pairs = [];
  for (let u = 0; u < size; u += 1) for (let v = 0; v < u; v += 1) pairs.push(u * size + v);
  for (let round = 0; round < rounds; round += 1) {
    const step = first * (0.02 / first) ** (round / (rounds - 1));
    for (let left = pairs.length; left > 0; left -= 1) {
      const at = Math.floor(random() * left);
      const pair = pairs[at];
      pairs[at] = pairs[left - 1];
      pairs[left - 1] = pair;
      const a = nodes[Math.floor(pair / size)];
      const b = nodes[pair % size];
      const x = a.x - b.x;
      const y = a.y - b.y;
      const length = Math.sqrt(x * x + y * y) || 1e-9;
      const pull = (Math.min(1, step / wanted[pair] ** 2) * (length - wanted[pair])) / (2 * length);
      a.x -= pull * x;
      a.y -= pull * y;
      b.x += pull * x;
      b.y += pull * y;
    }
  }
}

export class Layout {
  nodes = []; // Each has a name, x and y, and `kept`: its number of links in H.
  #keys = new Set(); // Of H's links when it was last laid out.

  // `links` name their ends by places in `names`. Unless much has changed, a vertex stays where it is.
  set(names, links) {
    const random = dice();
    const old = new Map(this.nodes.map((node) => [node.name, node]));
    this.nodes = names.map((name) => (
      Object.assign(old.get(name) ?? { name, x: random(), y: random() }, { kept: 0 })));
    const kept = links.filter((link) => link.kept);
    for (const { u, v } of kept) for (const end of [u, v]) this.nodes[end].kept += 1;
    const staying = kept.filter((link) => this.#keys.has(link.key)).length;
    const changed = staying < (1 - MOST_CHANGE) * Math.max(kept.length, this.#keys.size);
    if (!changed && names.every((name) => old.has(name))) return;
    const wanted = distances(names.length, links);
    if (changed) {
      this.#keys = new Set(kept.map((link) => link.key));
      const most = wanted.reduce((a, b) => Math.max(a, b), 1);
      descend(this.nodes, wanted, FRESH_ROUNDS, most ** 2, random);
      return;
    }
    for (const { u, v } of links) { // A newcomer starts beside one of its neighbours.
      const [known, fresh] = old.has(names[u]) ? [u, v] : [v, u];
      if (old.has(names[fresh]) || !old.has(names[known])) continue;
      const { x, y } = this.nodes[known];
      Object.assign(this.nodes[fresh], { x: x + random() - 0.5, y: y + random() - 0.5 });
    }
    descend(this.nodes, wanted, WARM_ROUNDS, 0.1, random);
  }
}
