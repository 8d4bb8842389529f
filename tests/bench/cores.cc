// Measures two engines on two cores against one on one.
#include <array>
#include <future>
#include <span>

#include "proto/update_cursor.h"
#include "tests/bench/commands.h"

namespace dynspan::bench {
namespace {

constexpr size_t kSlices = 16;

// Times the same work alone, and twice at once.
class Contest {
 public:
  // work(0) runs alone, and then work(1) beside work(2), until the slower is done.
  template <typename Work>
  void Run(Work work) {
    alone_ += SecondsOf([&] { work(0); });
    paired_ += SecondsOf([&] {
      std::future<void> other = std::async(std::launch::async, work, 1);
      work(2);
      other.get();
    });
  }

  double two_over_one() const { return 2 * alone_ / paired_; }

 private:
  double alone_ = 0, paired_ = 0;
};

// It touches no memory, so it shows how far the machine's two cores are two at all.
void DoArithmetic(size_t rounds) {
  std::array<uint64_t, 4> lanes = {1, 2, 3, 4};
  for (size_t round = 0; round < rounds; ++round) {
    for (uint64_t& lane : lanes) {
      lane = (lane ^ lane >> 7) * 5 + 1;
      asm volatile("" : "+r"(lane));
    }
  }
}

}  // namespace

// The runs take turns a slice of the stream at a time, so that a slow spell hits them alike.
Report MeasureCores(const Options& options) {
  const Workload workload = MakeWorkload(options);
  const size_t size = workload.stream.size();
  std::vector<double> ratios, controls;
  for (int round = 0; round < options.rounds; ++round) {
    std::array engines = {LoadEngine(workload), LoadEngine(workload), LoadEngine(workload)};
    Contest ours, control;
    for (size_t slice = 0; slice < kSlices; ++slice) {
      const size_t begin = size * slice / kSlices, count = size * (slice + 1) / kSlices - begin;
      const v1::Updates updates = Pack(std::span(workload.stream).subspan(begin, count));
      ours.Run([&](size_t runner) {
        for (UpdateCursor cursor(updates); !cursor.done();) {
          Check(cursor.ApplyNext(engines[runner]).status());
        }
      });
      control.Run([&](size_t) { DoArithmetic(300 * count); });
    }
    ratios.push_back(ours.two_over_one());
    controls.push_back(control.two_over_one());
  }
  Report report;
  report.Add("two_over_one", Median(ratios));
  report.Add("arithmetic_two_over_one", Median(controls));
  return report;
}

}  // namespace dynspan::bench
