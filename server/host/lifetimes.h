#ifndef DYNSPAN_SERVER_HOST_LIFETIMES_H_
#define DYNSPAN_SERVER_HOST_LIFETIMES_H_

#include <chrono>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "dynspan/update.h"
#include "proto/common/mutex.h"
#include "server/base/executor.h"

namespace dynspan::server {

// When each vertex's report lapses. It is apart from the ReportTable so that a report keeps its
// vertex alive from its arrival to its answer, even if it waits for the queue or the store, or is
// refused by a quota. Any thread may call it.
//
// It keeps its own time, which only Beat advances. So while the server is paused, and no report can
// arrive, no report grows older.
class Lifetimes {
 public:
  using Seconds = std::chrono::duration<double>;

  // Returns whether some report has lapsed.
  bool Beat(Clock::time_point time) {
    constexpr Seconds kLongestBeat{1};
    const MutexLock lock(mutex_);
    last_step_ = std::min<Seconds>(time - last_beat_.value_or(time), kLongestBeat);
    now_ += last_step_;
    last_beat_ = time;
    return !by_end_.empty() && by_end_.begin()->first <= now_;
  }

  // Gives a vertex a new lifetime.
  void Set(Vertex vertex, Seconds lifetime) {
    const MutexLock lock(mutex_);
    Extend(*ends_.try_emplace(OwnedVertex(vertex)).first, lifetime);
  }
  // A vertex does not lapse between these two. The second renews its lifetime, if it has one.
  void NoteArrival(Vertex vertex) {
    const MutexLock lock(mutex_);
    unanswered_.emplace(vertex);
  }
  void NoteAnswer(Vertex vertex, Seconds lifetime) {
    const MutexLock lock(mutex_);
    unanswered_.extract(OwnedVertex(vertex));
    if (const auto known = ends_.find(OwnedVertex(vertex)); known != ends_.end())
      Extend(*known, lifetime);
  }
  void Forget(Vertex vertex) {
    const MutexLock lock(mutex_);
    if (const auto known = ends_.extract(OwnedVertex(vertex)))
      by_end_.erase({known.mapped(), known.key()});
  }

  // Forgets and returns up to `most` of the vertices whose reports have lapsed.
  std::vector<OwnedVertex> TakeLapsed(size_t most) {
    const MutexLock lock(mutex_);
    std::vector<OwnedVertex> lapsed;
    while (lapsed.size() < most && !by_end_.empty() && by_end_.begin()->first <= now_) {
      const OwnedVertex vertex = by_end_.extract(by_end_.begin()).value().second;
      if (!unanswered_.contains(vertex)) ends_.erase(lapsed.emplace_back(vertex));
    }
    return lapsed;
  }

  size_t size() const {
    const MutexLock lock(mutex_);
    return ends_.size();
  }

 private:
  // The present lies up to a beat after now_, and a report must not lapse early.
  void Extend(std::pair<const OwnedVertex, Seconds>& end, Seconds lifetime)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    by_end_.erase({end.second, end.first});
    end.second = now_ + last_step_ + lifetime;
    by_end_.emplace(end.second, end.first);
  }

  mutable Mutex mutex_;
  std::optional<Clock::time_point> last_beat_ ABSL_GUARDED_BY(mutex_);
  Seconds now_ ABSL_GUARDED_BY(mutex_){0}, last_step_ ABSL_GUARDED_BY(mutex_){0};
  std::map<OwnedVertex, Seconds> ends_ ABSL_GUARDED_BY(mutex_);
  std::multiset<OwnedVertex> unanswered_ ABSL_GUARDED_BY(mutex_);
  std::set<std::pair<Seconds, OwnedVertex>> by_end_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_LIFETIMES_H_
