// Clocks, distributions and the report, which all measurements share.
#ifndef DYNSPAN_TESTS_BENCH_MEASURE_H_
#define DYNSPAN_TESTS_BENCH_MEASURE_H_

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

namespace dynspan::bench {

using Clock = std::chrono::steady_clock;

inline double Seconds(Clock::duration time) { return std::chrono::duration<double>(time).count(); }

template <typename Run>
double SecondsOf(Run run) {
  const Clock::time_point start = Clock::now();
  run();
  return Seconds(Clock::now() - start);
}

inline double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

// One JSON object.
class Report {
 public:
  template <typename Number>
  void Add(std::string_view name, Number value) {
    text_ += fmt::format("{}\"{}\": {}", text_.empty() ? "" : ", ", name, value);
  }

  // Its percentiles, as an object whose keys run from "50" to "100". Needs a value.
  void AddDistribution(std::string_view name, std::vector<double> values) {
    std::ranges::sort(values);
    Report percentiles;
    for (const double percent : {50.0, 90.0, 99.0, 99.9, 99.99, 99.999, 100.0}) {
      const double rank = std::ceil(percent / 100 * static_cast<double>(values.size()));
      percentiles.Add(fmt::to_string(percent), values[static_cast<size_t>(rank) - 1]);
    }
    Add(name, percentiles.json());
  }

  std::string json() const { return "{" + text_ + "}"; }

 private:
  std::string text_;
};

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_MEASURE_H_
