#ifndef DYNSPAN_TESTS_BENCH_MEMORY_H_
#define DYNSPAN_TESTS_BENCH_MEMORY_H_

#include <malloc.h>

#include <fstream>
#include <stdexcept>
#include <string>

namespace dynspan::bench {

// The most by which the process's resident memory has grown since this was made.
class PeakMemory {
 public:
  PeakMemory() {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << 5;  // Resets the peak.
    start_ = Peak();
  }

  double bytes() const { return Peak() - start_; }

 private:
  static double Peak() {
    std::ifstream status("/proc/self/status");
    double kibibytes = 0;
    for (std::string word; status >> word;) {
      if (word == "VmHWM:" && status >> kibibytes) return 1024 * kibibytes;
    }
    throw std::runtime_error("cannot read the peak of resident memory");
  }

  double start_;
};

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_MEMORY_H_
