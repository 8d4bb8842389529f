#include "server/watch/indexed_fragment.h"

#include <algorithm>
#include <numeric>

#include "absl/hash/hash.h"

namespace dynspan::server {
namespace {

uint32_t HashOf(Vertex vertex) { return static_cast<uint32_t>(absl::Hash<Vertex>()(vertex)); }

}  // namespace

IndexedFragment::IndexedFragment(const std::string& encoded) {
  parsed_.ParseFromString(encoded);
  changes_.reserve(parsed_.operations_size());
  index_.reserve(2 * changes_.capacity());
  for (UpdateReader reader(parsed_); !reader.done();) {
    const Update& change = changes_.emplace_back(reader.Next());
    for (const Vertex end : {change.u, change.v})
      index_.emplace_back(HashOf(end), changes_.size() - 1);
  }
  std::sort(index_.begin(), index_.end());
  bytes_ = sizeof *this + parsed_.SpaceUsedLong() + changes_.size() * sizeof(Update) +
           index_.size() * sizeof index_[0];
}

std::vector<uint32_t> IndexedFragment::Candidates(const VertexFilter& filter) const {
  std::vector<uint32_t> positions;
  if (filter.wants_all() || filter.vertices().size() >= changes_.size()) {
    positions.resize(changes_.size());
    std::iota(positions.begin(), positions.end(), 0);
    return positions;
  }
  for (const Vertex vertex : filter.vertices()) {
    const uint32_t hash = HashOf(vertex);
    for (auto at = std::lower_bound(index_.begin(), index_.end(), std::pair(hash, 0U));
         at != index_.end() && at->first == hash; ++at) {
      positions.push_back(at->second);
    }
  }
  std::sort(positions.begin(), positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

IndexedFragment::Slice IndexedFragment::Select(const VertexFilter& filter, size_t first) const {
  Slice slice;
  v1::Updates wanted;
  size_t bytes = 0;
  for (const uint32_t position : Candidates(filter)) {
    if (position < first) continue;
    ++slice.examined;
    if (!filter.Wants(changes_[position])) continue;
    if (bytes >= kFragmentBytes) {
      slice.next = position;
      break;
    }
    bytes += Append(changes_[position], wanted);
  }
  slice.changes = wanted.SerializeAsString();
  return slice;
}

}  // namespace dynspan::server
