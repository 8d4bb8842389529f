// Counts the engine's work in steps, each of constant time. The bound on work is a bound on this
// count, so every loop must add to it.
//
// The tests link a build with DYNSPAN_CHECK_WORK, which does not take the count on trust. There the
// tables count their own reads and writes, and each Budget stops the program if its piece of work
// has passed its steps, or has touched the tables more often than its steps explain.
#ifndef DYNSPAN_CORE_BASE_WORK_METER_H_
#define DYNSPAN_CORE_BASE_WORK_METER_H_

#include <cstdint>
#include <cstdlib>
#include <iostream>

namespace dynspan::core {

#ifdef DYNSPAN_CHECK_WORK
inline constexpr bool kChecksWork = true;
#else
inline constexpr bool kChecksWork = false;
#endif

class WorkMeter {
 public:
  // A step may touch the tables this often, averaged over a piece. A piece may also touch them
  // kAccessesPerPiece times for nothing, which covers the hash lookups of one update.
  static constexpr uint64_t kAccessesPerStep = 96, kAccessesPerPiece = 256;

  // Declares that the work done while it lives takes at most `most` steps. Budgets may nest.
  class Budget {
   public:
    Budget(const WorkMeter& meter, uint64_t most, const char* piece)
        : meter_(meter), most_(most), piece_(piece), first_step_(meter.steps()) {}
    Budget(const Budget&) = delete;
    Budget& operator=(const Budget&) = delete;
    ~Budget() {
      if constexpr (kChecksWork) Check();
    }

    uint64_t spent() const { return meter_.steps() - first_step_; }

   private:
    void Check() const {
      const uint64_t accesses = accesses_ - first_access_;
      if (spent() <= most_ && accesses <= kAccessesPerStep * spent() + kAccessesPerPiece) return;
      std::cerr << piece_ << " took " << spent() << " of its " << most_ << " steps, and made "
                << accesses << " accesses to tables\n";
      std::abort();
    }

    const WorkMeter& meter_;
    const uint64_t most_;
    const char* const piece_;
    const uint64_t first_step_;
    const uint64_t first_access_ = kChecksWork ? accesses_ : 0;
  };

  // Every table calls this for each element that it hands out.
  static void NoteAccess() {
    if constexpr (kChecksWork) ++accesses_;
  }

  void Add(uint64_t steps) { steps_ += steps; }
  // The steps since the engine was made.
  uint64_t steps() const { return steps_; }

 private:
  // An engine runs on one thread at a time, and no piece spans two calls into it.
  static inline thread_local uint64_t accesses_ = 0;

  uint64_t steps_ = 0;
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_WORK_METER_H_
