#include "client/formats/window.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/container/btree_map.h"

namespace dynspan::formats {
namespace {

// The events in the window.
class Window {
 public:
  // Each returns the update that it makes needed, if any.
  std::optional<Update> Add(const Edge& edge) {
    const auto at = counts_.try_emplace(KeyOf(edge), 0).first;
    return ++at->second == 1 && IsLightest(at) ? std::optional(Update::Insert(edge)) : std::nullopt;
  }

  std::optional<Update> Remove(const Edge& edge) {
    auto at = counts_.find(KeyOf(edge));
    if (--at->second > 0) return std::nullopt;
    const bool was_lightest = IsLightest(at);
    at = counts_.erase(at);
    if (!was_lightest) return std::nullopt;
    if (at == counts_.end() || !SameEnds(at->first, KeyOf(edge)))
      return Update::Erase(edge.u, edge.v);
    return Update::Insert(edge.u, edge.v, std::get<double>(at->first));
  }

 private:
  using Key = std::tuple<Vertex, Vertex, double>;
  using Counts = absl::btree_map<Key, uint64_t>;

  static Key KeyOf(const Edge& edge) { return {edge.u, edge.v, edge.weight.value_or(0)}; }
  static bool SameEnds(const Key& a, const Key& b) {
    return std::get<0>(a) == std::get<0>(b) && std::get<1>(a) == std::get<1>(b);
  }
  bool IsLightest(Counts::iterator at) {
    return at == counts_.begin() || !SameEnds(std::prev(at)->first, at->first);
  }

  Counts counts_;
};

}  // namespace

absl::Status SlideWindow(std::span<const Event> events, double window,
                         absl::FunctionRef<absl::Status(const Update&)> on_update, const Pace& pace,
                         absl::FunctionRef<absl::Status()> between_steps) {
  if (events.empty()) return absl::OkStatus();
  const double stop = pace.stop.value_or(events.back().time);
  Window live;
  std::optional<double> last_step;
  for (size_t oldest = 0, next = 0;;) {
    const bool comes = next < events.size() && events[next].time <= stop;
    const double now = comes ? events[next].time : stop;
    const bool leaves = oldest < next && now - events[oldest].time >= window;
    if (!comes && !leaves) return absl::OkStatus();
    const Event& event = events[leaves ? oldest++ : next++];
    if (event.edge.u == event.edge.v) continue;
    const std::optional<Update> update = leaves ? live.Remove(event.edge) : live.Add(event.edge);
    if (!update) continue;
    const double time = leaves ? std::min(event.time + window, now) : now;
    const double step = pace.step > 0 ? std::floor(time / pace.step) : 0;
    absl::Status status =
        std::exchange(last_step, step).value_or(step) == step ? absl::OkStatus() : between_steps();
    if (status.ok()) status = on_update(*update);
    if (!status.ok()) return status;
  }
}

}  // namespace dynspan::formats
