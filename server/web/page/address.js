// The page's address keeps what is shown, as #GRAPH or #GRAPH/VERTEX.

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // It was typed with a bare %.
  }
}

export function readAddress() {
  const [graph, ...vertex] = location.hash.slice(1).split("/");
  return { graph: decoded(graph), centre: decoded(vertex.join("/")) };
}

export const addressOf = (graph, centre) => (
  `#${[graph, centre].filter(Boolean).map(encodeURIComponent).join("/")}`);

// For a change that the user did not make, which the Back button should not stop at.
export function replaceAddress(graph) {
  history.replaceState(null, "", graph ? addressOf(graph) : location.pathname);
}
