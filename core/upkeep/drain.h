// Moves every dependent off one stale edge of H, in pieces, and causes no repair.
//
// Each piece moves one dependent. A shortcut may find only a longer detour, for which its bound
// must rise. Then it becomes stale too, and first those of its own dependents move that the rise
// would break, or at the second try all of them. Bounds rise strictly up that chain, and no stale
// support gains dependents from upkeep, so a drain ends.
//
// Updates may come between pieces. They may delete a listed edge or give its id to another, which
// only costs a needless review.
#ifndef DYNSPAN_CORE_UPKEEP_DRAIN_H_
#define DYNSPAN_CORE_UPKEEP_DRAIN_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/lists.h"
#include "core/base/work_meter.h"
#include "core/certify/certifier.h"

namespace dynspan::core {

class Drain {
 public:
  // Of Start or Advance.
  static uint64_t MaxSteps(const Settings& settings) {
    return Certifier::MaxReviewSteps(settings) + Certifier::MaxListSteps(settings);
  }

  Drain(const Settings& settings, Certifier& certifier)
      : most_bypasses_(NeededPaths(settings)),
        certifier_(certifier),
        table_(certifier.certificates()) {
    listed_.reserve(settings.max_repairs);
  }

  void Start(EdgeId stale, Purpose purpose);
  void Advance();
  bool done() const { return tasks_.size() == 0; }

  // Unless this is none, the drain has given up, since this edge has no other way. A sweep's does
  // so only under max_degree.
  EdgeId stuck() const { return stuck_; }
  // Whether a limit may have hidden that way.
  bool limited() const { return limited_; }
  size_t bytes() const { return tasks_.bytes(); }

 private:
  struct Task {
    EdgeId edge;
    uint16_t tries = 0, bypasses = 0;
  };

  void PushDependents(EdgeId support, double room);
  void Unwind();

  const uint32_t most_bypasses_;  // For one dependent.
  Certifier& certifier_;
  const CertificateTable& table_;
  Purpose purpose_ = Purpose::kSweep;
  List<Task> tasks_;               // A stack.
  std::vector<Dependent> listed_;  // Reserved for max_repairs.
  EdgeId stuck_ = kNone<EdgeId>;
  bool limited_ = false;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_DRAIN_H_
