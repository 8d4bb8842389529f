// Chooses which vertices get their names drawn, so that no two names overlap.

const MOST_CHARACTERS = 32;
const LINE_PIXELS = 13;
const ruler = new OffscreenCanvas(1, 1).getContext("2d");
ruler.font = "bold 12px system-ui, sans-serif"; // Wide enough for any label of style.css.

function shortened(name) {
  const characters = [...name];
  return characters.length > MOST_CHARACTERS ? `${characters.slice(0, MOST_CHARACTERS - 1).join("")}…` : name;
}

// `nodes` come in order of importance, each with its place as `left` and `top`. No label covers the
// first. The result has the text and the place of each label that fits, up to `most`.
export function placeLabels(nodes, width, height, most) {
  const labels = [];
  const clear = nodes.slice(0, 1).map((node) => ({ node, x: node.left, y: node.top + 4, half: node.radius }));
  for (const node of new Set(nodes)) {
    if (labels.length >= most) break;
    if (node.left < 0 || node.left > width || node.top < 0 || node.top > height) continue;
    const text = shortened(node.name);
    const half = ruler.measureText(text).width / 2 + 2;
    const x = Math.max(half, Math.min(width - half, node.left));
    const y = [node.top - node.radius - 4, node.top + node.radius + 13].find((one) => [...labels, ...clear].every(
      (other) => Math.abs(other.x - x) >= other.half + half || Math.abs(other.y - one) >= LINE_PIXELS || other.node === node));
    if (y !== undefined) labels.push({ node, text, half, x, y });
  }
  return labels;
}
