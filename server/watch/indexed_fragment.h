#ifndef DYNSPAN_SERVER_WATCH_INDEXED_FRAGMENT_H_
#define DYNSPAN_SERVER_WATCH_INDEXED_FRAGMENT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "server/watch/vertex_filter.h"

namespace dynspan::server {

// One fragment of a diff, parsed and indexed by vertex, so that a subscriber takes its own changes
// without looking at the others. It never changes, and any thread may read it.
class IndexedFragment {
 public:
  explicit IndexedFragment(const std::string& encoded);
  IndexedFragment(const IndexedFragment&) = delete;  // Its changes point into it.
  IndexedFragment& operator=(const IndexedFragment&) = delete;

  struct Slice {
    std::string changes;  // A plain v1::Updates of about kFragmentBytes at most, encoded.
    size_t next = 0;      // The position at which more that is wanted starts, or 0 if nothing does.
    size_t examined = 0;  // How many changes it looked at.
  };
  // Returns the wanted changes from position `first` on, in their order.
  Slice Select(const VertexFilter& filter, size_t first) const;

  size_t bytes() const { return bytes_; }

 private:
  // Returns the positions of all wanted changes, and maybe of others, in ascending order.
  std::vector<uint32_t> Candidates(const VertexFilter& filter) const;

  v1::Updates parsed_;
  std::vector<Update> changes_;
  // It has the hash of each end of each change, with that change's position. It is sorted.
  std::vector<std::pair<uint32_t, uint32_t>> index_;
  size_t bytes_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_INDEXED_FRAGMENT_H_
