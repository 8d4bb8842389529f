#ifndef DYNSPAN_SERVER_HOST_NET_DIFF_H_
#define DYNSPAN_SERVER_HOST_NET_DIFF_H_

#include <optional>
#include <utility>

#include "absl/container/btree_map.h"
#include "dynspan/engine.h"
#include "server/store/revision.h"

namespace dynspan::server {

// Sums the changes to H of a batch's updates, so that an edge which came and went is never
// published. It is a tree, so it never pauses to rehash, and its order is the same in any process.
class NetDiff {
 public:
  void Add(const Change& change);

  bool empty() const { return edges_.empty(); }
  // Takes out the least edges, about kFragmentBytes at most.
  v1::Updates TakeFragment();
  SpannerDiff TakeAll(uint64_t revision);

 private:
  struct State {
    bool present;
    std::optional<double> weight;
    friend bool operator==(const State&, const State&) = default;
  };
  struct Move {
    State before, after;
  };

  absl::btree_map<std::pair<OwnedVertex, OwnedVertex>, Move> edges_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_NET_DIFF_H_
