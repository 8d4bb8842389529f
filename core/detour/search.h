// What the searches for a detour have in common.
#ifndef DYNSPAN_CORE_DETOUR_SEARCH_H_
#define DYNSPAN_CORE_DETOUR_SEARCH_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "core/base/ids.h"
#include "core/certificate/path.h"

namespace dynspan::core {

enum class Verdict : uint8_t {
  kFound,
  kNoPath,   // H has no path that is short enough.
  kLimited,  // None was found, but a limit on steps, hops or liability may have hidden one.
};

// The steps that one search may still take. A step is paid for before it is taken.
class StepBudget {
 public:
  void Reset(uint32_t steps) {
    limit_ = left_ = steps;
    exhausted_ = false;
  }

  bool Spend(uint32_t steps) {
    if (steps > left_) {
      exhausted_ = true;
      return false;
    }
    left_ -= steps;
    return true;
  }

  uint32_t left() const { return left_; }
  uint32_t spent() const { return limit_ - left_; }
  bool exhausted() const { return exhausted_; }

 private:
  uint32_t limit_ = 0, left_ = 0;
  bool exhausted_ = false;
};

// Joins two branches of a search by `bridge`. Entries 0 and 1 of `tree` are the two roots, and the
// others have a `parent` entry and the edge `via` which they were reached.
template <typename Entry>
void TracePath(const Entry* tree, uint32_t near, EdgeId bridge, uint32_t far, Path& path) {
  path.clear();
  for (uint32_t at = near; at > 1; at = tree[at].parent) path.push_back(tree[at].via);
  std::reverse(path.begin(), path.end());
  path.push_back(bridge);
  for (uint32_t at = far; at > 1; at = tree[at].parent) path.push_back(tree[at].via);
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_SEARCH_H_
