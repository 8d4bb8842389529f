#ifndef DYNSPAN_SERVER_HOST_NET_DIFF_H_
#define DYNSPAN_SERVER_HOST_NET_DIFF_H_

#include <functional>
#include <set>
#include <string>
#include <utility>

#include "absl/container/btree_map.h"
#include "dynspan/engine.h"
#include "server/store/revision.h"

namespace dynspan::server {

// Sums the changes to H of a batch's updates, so that an edge which came and went is never
// published. It is a tree, so it never pauses to rehash, and its order is the same in any process.
class NetDiff {
 public:
  NetDiff() = default;
  NetDiff(NetDiff&&) = default;  // A copy's edges would point to the original's names.
  NetDiff& operator=(NetDiff&&) = default;

  void Add(const Change& change);
  // Notes that the H which the sum starts from has had this change. `end` holds the H that it leads
  // to.
  void Rebase(const Update& change, const Engine& end);

  bool empty() const { return edges_.empty(); }
  // Takes out the least edges, as many as make one part.
  v1::Updates TakeFragment();
  SpannerDiff TakeAll(uint64_t revision);
  size_t bytes() const;  // Roughly.

 private:
  // An edge's state is its weight, or one of these.
  static constexpr double kAbsent = -1, kUnweighted = -2;
  struct Move {
    double before, after;
  };

  // The engine frees the name of a vertex that loses its last edge, so each is copied here, once.
  Vertex Intern(Vertex vertex);

  std::set<std::string, std::less<>> names_;
  size_t name_bytes_ = 0;
  absl::btree_map<std::pair<Vertex, Vertex>, Move> edges_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_NET_DIFF_H_
