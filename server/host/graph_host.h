// One graph on the server: its engine, its state, and its turns on the shared pool of workers.
//
// Only one worker has the graph at a time. In each turn it runs batches, then upkeep, then reads of
// the engine. A turn is a fixed number of the engine's steps, so it may end inside a batch. The
// store never shows that state, since it holds only whole revisions.
#ifndef DYNSPAN_SERVER_HOST_GRAPH_HOST_H_
#define DYNSPAN_SERVER_HOST_GRAPH_HOST_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "proto/common/mutex.h"
#include "server/host/batch_runner.h"
#include "server/host/engine_reads.h"
#include "server/host/upkeep_driver.h"
#include "server/store/store.h"

namespace dynspan::server {

class Rebuild;

Footprint FootprintOf(const Engine& engine);

// Any thread may call it. Own it through a shared_ptr.
class GraphHost : public std::enable_shared_from_this<GraphHost> {
 public:
  template <typename Response>
  using OnAnswered = std::function<void(absl::StatusOr<Response>)>;

  // The engine must be at the log's latest revision. `workers` runs it; `delivery` wakes listeners.
  GraphHost(StoredGraph graph, Engine engine, std::shared_ptr<Tenant> tenant, const Limits& limits,
            Executor& workers, Executor& delivery);

  // Checks a batch and queues it. If that returns OK, `done` is called once, later, in the order of
  // submission. A batch with no chain is refused while the queue is full. One with a chain is not,
  // so its stream must hold back while overloaded() is true.
  absl::Status Submit(v1::Batch batch, std::shared_ptr<Chain> chain, OnAcknowledged done);
  bool overloaded() const { return queue_.overloaded(); }
  // Submits a report, as a batch with no chain.
  absl::Status Report(v1::ReportRequest report, OnAnswered<v1::ReportResponse> done);

  // These two are for ChangeSettings, and block until the worker has done its part. After the
  // first, each revision is either stored already or is added to `tail`.
  absl::Status CopyRevisionsTo(const std::shared_ptr<RecordTail>& tail);
  // Makes the revision that brings new settings. With `rebuild`, batches first wait while that
  // catches up, and it then swaps its engine for the graph's.
  absl::Status Adopt(const v1::Settings& settings, Rebuild* rebuild,
                     absl::FunctionRef<absl::Status()> interruption);

  // These read the engine. If one returns OK, its callback is called once, later.
  absl::Status Read(EngineReads::Read read);
  absl::Status Verify(std::function<bool()> cancelled, OnAnswered<v1::VerifyResponse> done);
  absl::Status ListClusters(const v1::ListClustersRequest& request,
                            OnAnswered<v1::ListClustersResponse> done);

  // If this returns OK, `settlement` gets reports of progress, and then the end or an error.
  absl::Status Settle(const std::shared_ptr<Settlement>& settlement);
  // Call this at regular intervals, so that upkeep can use the time in which the graph is quiet.
  void Beat();

  // Refuses new work with `reason`, and goes on with what is queued.
  void StopAccepting(const absl::Status& reason) { Enter(kDraining, reason); }
  // Waits until every accepted batch has been answered, or until the deadline.
  void AwaitIdle(Clock::time_point deadline) { queue_.AwaitIdle(deadline); }
  // Fails all work that is not yet with the store, frees the engine, and fires both signals.
  void Close(const absl::Status& reason);
  // Each returns OK, or the reason why the graph has reached that state.
  absl::Status refusal() const { return ReasonFor(kDraining); }
  absl::Status halted() const { return ReasonFor(kHalted); }
  absl::Status closed() const { return ReasonFor(kClosed); }

  const GraphIdentity& identity() const { return identity_; }
  const Limits& limits() const { return limits_; }
  Tenant& tenant() const { return account_.tenant(); }
  RevisionLog& store() const { return *store_; }
  Signal& on_revision() { return *on_revision_; }  // Its listeners are the subscribers.
  Signal& on_halt() { return *on_halt_; }
  // The last revision that each subscriber has been sent, so that a stuck one shows in the metrics.
  WeakSet<std::atomic<uint64_t>>& positions() { return positions_; }

  v1::Graph Describe() const;
  GraphSample Sample() const;
  // Notes that revisions made at these times have been written to a subscriber.
  void NoteDelivered(std::span<const Clock::time_point> made);

 private:
  // A graph only moves down this list, and may skip states.
  enum State : uint8_t {
    kServing,
    kDraining,  // It refuses new work, and finishes what it has accepted.
    kHalted,    // It fails what it has accepted, and frees the engine. Its store can still be read.
    kClosed,    // Its subscribers end once they have all that was stored, unless they stall.
  };

  void Enter(State state, const absl::Status& reason);
  absl::Status ReasonFor(State state) const;
  // Calls `add` and schedules a turn, unless the graph refuses new work.
  absl::Status Accept(absl::FunctionRef<absl::Status()> add);
  absl::Status Enqueue(const SubmissionPointer& submission, size_t bytes, absl::Status checked);
  // Runs a read between batches, and waits until that and all before it is stored.
  absl::Status AwaitRead(decltype(EngineReads::Read::slice) slice);
  Done WrapCallback(bool is_commit, Done then);
  void ScheduleIfDue() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool HasWork() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Work();
  void RunTurn();

  const GraphIdentity identity_;
  const std::shared_ptr<RevisionLog> store_;
  const Limits limits_;
  Executor& workers_;
  const std::shared_ptr<Signal> on_revision_, on_halt_;
  WeakSet<std::atomic<uint64_t>> positions_;
  Account account_;

  // Only the worker touches these three.
  std::optional<Engine> engine_;
  uint64_t swaps_ = 0;     // Of engines, so far.
  bool swapping_ = false;  // Batches and upkeep wait while a new engine catches up.
  BatchQueue queue_;
  CommitPipeline pipeline_;
  BatchRunner runner_;
  UpkeepDriver upkeep_;
  EngineReads reads_;

  mutable Mutex mutex_;
  // Why it entered each state; OK for those that it has not reached.
  std::array<absl::Status, kClosed + 1> reasons_ ABSL_GUARDED_BY(mutex_);
  bool scheduled_ ABSL_GUARDED_BY(mutex_) = false;  // A worker has it, or a task for it is posted.
  Histogram delivery_nanoseconds_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_GRAPH_HOST_H_
