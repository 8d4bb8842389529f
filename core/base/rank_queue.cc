#include "core/base/rank_queue.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/base/prefetch.h"

namespace dynspan::core {

void RankQueue::Push(Entry entry, WorkMeter& meter) {
  meter.Add(1);
  ++size_;
  open_.reserve(kRunSize);
  open_.push_back(entry);
  if (open_.size() == kRunSize) CloseRun(meter);
}

void RankQueue::CloseRun(WorkMeter& meter) {
  meter.Add(open_.size() * std::bit_width(open_.size() - 1));
  std::sort(open_.rbegin(), open_.rend());
  Run run{open_.back(), std::exchange(open_, {})};
  heap_.Cover(runs_);
  uint32_t at = runs_++;
  for (; at > 0 && run.least < heap_[(at - 1) / 2].least; at = (at - 1) / 2, meter.Add(1)) {
    heap_[at] = std::move(heap_[(at - 1) / 2]);
  }
  heap_[at] = std::move(run);
}

uint32_t RankQueue::Pop(WorkMeter& meter) {
  if (!open_.empty()) CloseRun(meter);
  meter.Add(1);
  --size_;
  Run run = std::move(heap_[0]);
  const uint32_t id = run.least.id();
  run.entries.pop_back();
  if (!run.entries.empty()) {
    run.least = run.entries.back();
  } else if (--runs_ > 0) {
    run = std::move(heap_[runs_]);
  } else {
    return id;
  }
  uint32_t at = 0;
  for (uint32_t child = 1; child < runs_; at = std::exchange(child, 2 * child + 1), meter.Add(1)) {
    if (child + 1 < runs_ && heap_[child + 1].least < heap_[child].least) ++child;
    if (run.least < heap_[child].least) break;
    heap_[at] = std::move(heap_[child]);
  }
  heap_[at] = std::move(run);
  const std::vector<Entry>& next = heap_[0].entries;
  if (next.size() > 1) PrefetchLine(&next[next.size() - 2]);
  return id;
}

}  // namespace dynspan::core
