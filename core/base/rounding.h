// Arithmetic that rounds upward, for finite numbers that are not negative. Stored lengths use it,
// so that their errors cannot add up to a broken promise.
#ifndef DYNSPAN_CORE_BASE_ROUNDING_H_
#define DYNSPAN_CORE_BASE_ROUNDING_H_

#include <algorithm>
#include <bit>
#include <cstdint>

namespace dynspan::core {

inline double NextUp(double value) {
  return std::bit_cast<double>(std::bit_cast<uint64_t>(value) + 1);
}

// The least double that is not below the exact sum.
inline double AddUp(double a, double b) {
  const double sum = a + b;
  return sum - std::max(a, b) < std::min(a, b) ? NextUp(sum) : sum;  // The difference is exact.
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_ROUNDING_H_
