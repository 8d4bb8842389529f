#ifndef DYNSPAN_CORE_CHANGE_LIST_H_
#define DYNSPAN_CORE_CHANGE_LIST_H_

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <span>
#include <vector>

#include "dynspan/reports.h"

namespace dynspan::core {

// The net changes to H of one update or tick. It never grows past the capacity that it starts with.
class ChangeList {
 public:
  explicit ChangeList(size_t capacity) { changes_.reserve(capacity); }

  void Clear() { changes_.clear(); }

  // For an edge that is not in the list.
  void Add(const Change& change) {
    assert(changes_.size() < changes_.capacity());
    changes_.push_back(change);
  }

  // For an addition or a removal that may undo an earlier change. It reads the whole list.
  void Merge(const Change& change) {
    const auto earlier = std::ranges::find_if(changes_, [&](const Change& other) {
      return other.edge.u == change.edge.u && other.edge.v == change.edge.v;
    });
    if (earlier == changes_.end()) return Add(change);
    if (earlier->kind == Change::Kind::kReweighted) {
      *earlier = {Change::Kind::kRemoved, {change.edge.u, change.edge.v, earlier->old_weight}};
    } else if (earlier->edge.weight != change.edge.weight) {  // It left H with its old weight.
      *earlier = {Change::Kind::kReweighted, change.edge, earlier->edge.weight.value_or(0)};
    } else {
      *earlier = changes_.back();
      changes_.pop_back();
    }
  }

  std::span<const Change> changes() const { return changes_; }
  size_t size() const { return changes_.size(); }

 private:
  std::vector<Change> changes_;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_CHANGE_LIST_H_
