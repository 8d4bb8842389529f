// Decides when H has drifted enough to be worth a sweep, and how deep that should go. Subscribers
// pay for every change, and nobody knows the best size, so it goes by what has happened since the
// last sweep. docs/upkeep.md has the same rules as a table.
#ifndef DYNSPAN_CORE_UPKEEP_DRIFT_H_
#define DYNSPAN_CORE_UPKEEP_DRIFT_H_

#include <algorithm>
#include <cstdint>

#include "core/upkeep/job.h"

namespace dynspan::core {

enum class Depth : uint8_t { kLight, kThorough };

class Drift {
 public:
  struct Sizes {
    uint64_t graph, spanner, vertices;
  };

  // `changes` is what the update itself did to H.
  void NoteUpdate(uint64_t changes, Sizes now) {
    for (Since* since : {&sweep_, &thorough_}) {
      ++since->updates;
      since->changes += changes;
    }
    least_ = std::min(least_, now.spanner);
  }

  void NoteStart(Depth depth, Sizes now) {
    sweep_ = {.graph = now.graph};
    if (depth == Depth::kThorough) thorough_ = sweep_;
  }

  // `gain` is the edges that the sweep took out of H, less those that it put in.
  void NoteEnd(Depth depth, int64_t gain, bool built_shallow_tree, Sizes now) {
    // Such a tree makes H smaller to start with, and building it anew changes much of H.
    least_patience_ = built_shallow_tree ? 2 : 1;
    least_ = now.spanner;
    if (depth == Depth::kThorough || now.spanner < best_) best_ = now.spanner;
    // Growth that a sweep cannot win back is the graph's own, so wait for more next time.
    const bool futile = gain * 50 < static_cast<int64_t>(now.spanner);
    patience_ = futile ? std::min<uint64_t>(2 * patience_, 4) : least_patience_;
  }

  // H stays as it came until an update or settling. Then its needless edges count as growth.
  void NoteRestored(uint64_t needless, Sizes now) {
    NoteStart(Depth::kThorough, now);
    thorough_.updates = 1;
    least_ = best_ = now.spanner - needless;
  }

  void ResetPatience() { patience_ = least_patience_; }
  bool changed_since_thorough() const { return thorough_.updates > 0; }

  // Only an update can make this true again after a sweep, so upkeep ends on a quiet graph.
  bool Due(Occasion occasion, Sizes now) const {
    if (occasion == Occasion::kUpdate) {
      return 8 * now.spanner > (8 + patience_) * least_ + 8 * kSlack || sweep_.Past(16, now);
    }
    return (sweep_.updates > 0 && 32 * now.spanner > 33 * least_ + 32 * kSlack) ||
           sweep_.updates > now.vertices / 2 + kSlack ||  // Enough to have made a new hub.
           sweep_.Past(1, now) || thorough_.Past(8, now);
  }

  Depth DepthFor(Occasion occasion, Sizes now) const {
    const bool light_ones_fall_short = 4 * least_ > 5 * best_;
    const bool aged = thorough_.Past(occasion == Occasion::kUpdate ? 32 : 8, now);
    return light_ones_fall_short || aged ? Depth::kThorough : Depth::kLight;
  }

 private:
  // A handful of edges is never worth a sweep that nobody asked for.
  static constexpr uint64_t kSlack = 8;

  struct Since {
    // Whether H has had more changes than so many eighths of its size, or G more updates.
    bool Past(uint64_t eighths, Sizes now) const {
      return 8 * changes > eighths * now.spanner + 8 * kSlack ||
             8 * updates > eighths * std::min(graph, now.graph) + 8 * kSlack;
    }
    uint64_t graph = 0;  // Its size then.
    uint64_t updates = 0, changes = 0;
  };

  Since sweep_, thorough_;  // From the start of the last sweep, and of the last thorough one.
  uint64_t least_ = 0;      // The smallest H since the last sweep ended.
  uint64_t best_ = 0;       // The smallest that a sweep has left since the last thorough one.
  uint64_t patience_ = 1;   // The eighths by which H may grow.
  uint64_t least_patience_ = 1;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_UPKEEP_DRIFT_H_
