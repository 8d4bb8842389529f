// For work on a whole graph at once. No update uses it, and no result may depend on whether the
// second thread has run.
#ifndef DYNSPAN_CORE_BASE_TWO_THREADS_H_
#define DYNSPAN_CORE_BASE_TWO_THREADS_H_

#include <cstddef>
#include <future>

namespace dynspan::core {

// Calls both functions, at the same time if their `items` are enough to pay for a thread.
template <typename First, typename Second>
void Together(size_t items, First first, Second second) {
  constexpr size_t kItemsForTwoThreads = size_t{1} << 16;
  const auto policy = items < kItemsForTwoThreads ? std::launch::deferred
                                                  : std::launch::deferred | std::launch::async;
  std::future<void> other = std::async(policy, second);
  first();
  other.get();
}

// Calls work(half, begin, end) likewise for the part of a range before `middle`, and for the rest.
template <typename Work>
void InHalves(size_t size, size_t middle, Work work) {
  Together(
      size, [&] { work(0, 0, middle); }, [&] { work(1, middle, size); });
}

template <typename Work>
void InHalves(size_t size, Work work) {
  InHalves(size, size / 2, work);
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_TWO_THREADS_H_
