#ifndef DYNSPAN_SERVER_DIRECTORY_RECOVERIES_H_
#define DYNSPAN_SERVER_DIRECTORY_RECOVERIES_H_

#include <cstdint>

#include "proto/common/mutex.h"
#include "server/host/recovery.h"
#include "server/store/store.h"

namespace dynspan::server {

// Rebuilds the engines of stored graphs, which compete for the server's memory. A recovery that
// runs out of memory beside another is tried again once no other runs. So a graph never fails for
// the sake of a neighbour that then fails too. Any thread may call it.
class Recoveries {
 public:
  explicit Recoveries(MemoryLimit& memory) : memory_(memory) {}

  // Returns DataLoss for damage, and ResourceExhausted for a graph that does not fit.
  absl::StatusOr<Recovery> Run(const StoredGraph& graph, Recovery::Interruption interruption) {
    ASSIGN_OR_RETURN(const Version version, graph.store->OpenVersion());
    const Checkpoint source{std::make_shared<Version>(version), graph.store->stored_bytes()};
    for (bool first = true;; first = false) {
      MutexLock lock(mutex_);
      while (!first && running_ > 0) ended_.Wait(lock);
      const bool began_alone = running_++ == 0;
      const uint64_t number = ++begun_;
      lock.Unlock();
      absl::StatusOr<Recovery> recovery = Recovery::From(graph.identity.settings, source, memory_,
                                                         MemoryLimit::Need::kWork, interruption);
      lock.Lock();
      --running_;
      ended_.SignalAll();
      if (absl::IsInvalidArgument(recovery.status()))
        return errors::StoreDamaged(std::string(recovery.status().message()));
      if (!absl::IsResourceExhausted(recovery.status()) || (began_alone && begun_ == number))
        return recovery;
    }
  }

 private:
  MemoryLimit& memory_;
  Mutex mutex_;
  CondVar ended_;
  uint64_t running_ ABSL_GUARDED_BY(mutex_) = 0, begun_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_DIRECTORY_RECOVERIES_H_
