// Walks as lists of vertices, for answering queries. No bound on steps applies here.
#ifndef DYNSPAN_CORE_GRAPH_WALK_H_
#define DYNSPAN_CORE_GRAPH_WALK_H_

#include <cstddef>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/base/ids.h"

namespace dynspan::core {

// Vertices, each joined to the next by an edge. Empty if there is no way.
using Walk = std::vector<VertexId>;

// Goes on along `part`, which starts or ends where `walk` ends. An empty part leaves no way.
inline void Extend(Walk& walk, const Walk& part) {
  if (walk.empty() || part.empty()) return walk.clear();
  if (part.front() == walk.back()) {
    walk.insert(walk.end(), part.begin() + 1, part.end());
  } else {
    walk.insert(walk.end(), part.rbegin() + 1, part.rend());
  }
}

// Leaves a path between the same ends, with only edges that the walk had.
inline void EraseLoops(Walk& walk) {
  absl::flat_hash_map<VertexId, size_t> last;
  last.reserve(walk.size());
  for (size_t at = 0; at < walk.size(); ++at) last[walk[at]] = at;
  size_t size = 0;
  for (size_t at = 0; at < walk.size(); at = last[walk[at]] + 1) walk[size++] = walk[at];
  walk.resize(size);
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_GRAPH_WALK_H_
