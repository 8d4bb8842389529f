// One graph on the server: its queue of batches, its engine, and its store.
//
// The graph takes turns on a shared pool of workers, and only one worker has it at a time. A turn
// is a fixed number of the engine's steps, so it may end inside a batch. Nobody sees that state:
// readers use the store, which has whole revisions only.
//
// Any thread may call a host. Own it through a shared_ptr.
#ifndef DYNSPAN_SERVER_HOST_GRAPH_HOST_H_
#define DYNSPAN_SERVER_HOST_GRAPH_HOST_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "dynspan/engine.h"
#include "server/host/batch_job.h"
#include "server/host/limits.h"
#include "server/host/positions.h"
#include "server/host/settlement.h"
#include "server/metrics/graph_sample.h"
#include "server/run/executor.h"
#include "server/run/signal.h"
#include "server/store/store.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

// Links the batches of one stream, so that none is applied after one that was refused.
struct Chain {
  bool broken = false;  // Only the graph's worker touches it.
};

Footprint FootprintOf(const Engine& engine);

class GraphHost : public std::enable_shared_from_this<GraphHost> {
 public:
  using OnAcknowledged = std::function<void(absl::StatusOr<v1::Acknowledgement>)>;
  using OnVerified = std::function<void(absl::StatusOr<v1::VerifyResponse>)>;
  using OnListed = std::function<void(absl::StatusOr<v1::ListClustersResponse>)>;

  // The engine must hold the store's latest revision. `workers` runs it, and `delivery` wakes
  // listeners.
  GraphHost(StoredGraph graph, Engine engine, std::shared_ptr<Tenant> tenant, const Limits& limits,
            Executor& workers, Executor& delivery);

  // Checks a batch and queues it. If that returns OK, `done` is called once, later, in the order of
  // submission. A batch with no chain is refused while the queue is full. One with a chain is not:
  // its stream must hold back while overloaded().
  absl::Status Submit(v1::Batch batch, std::shared_ptr<Chain> chain, OnAcknowledged done);
  bool overloaded() const;

  // Checks the certificates in slices, between turns of updates. If that returns OK, `done` is
  // called once, later. `cancelled` is asked before each slice.
  absl::Status Verify(std::function<bool()> cancelled, OnVerified done);
  // Reads a page of clusters, between two batches. It calls `done` in the same way.
  absl::Status ListClusters(const v1::ListClustersRequest& request, OnListed done);

  // The same for any reading of the engine. `slice` runs on the worker, maybe inside a batch, until
  // it returns true or an error. It should take about limits().turn_steps at most.
  using Slice = std::function<absl::StatusOr<bool>(const Engine&)>;
  absl::Status Consult(Slice slice, GraphStore::Done done) {
    return Ask({std::move(slice), std::move(done)});
  }
  // One short reading between two batches, which is given the revision that it sees.
  absl::Status Glance(std::function<void(const Engine&, uint64_t)> read, GraphStore::Done done);

  // Call this at a steady beat. A graph whose batches took few steps in the last beat is quiet. It
  // is ticked during the next, whenever upkeep has work and no batch is waiting.
  void Nudge();
  // Settles the graph. If that returns OK, `settlement` gets progress, and then the end or an
  // error. The host stops pressing once nobody else holds it.
  absl::Status Settle(const std::shared_ptr<Settlement>& settlement);

  // Refuses new work with `reason`, and goes on with what is queued.
  void StopAccepting(const absl::Status& reason);
  // Waits until all that was accepted has been answered, or until the deadline.
  void AwaitIdle(Clock::time_point deadline);
  // Fails all work that is not yet with the store, frees the engine, and fires both signals.
  void Close(const absl::Status& reason);
  // OK, or the reason given to Close.
  absl::Status closed() const;
  // OK, or why it takes no more work: it is closed, or its store has failed. After a failure what
  // is stored can still be read and watched.
  absl::Status halted() const;

  const GraphIdentity& identity() const { return identity_; }
  const Limits& limits() const { return limits_; }
  const GraphStore& store() const { return *store_; }
  Signal& on_revision() { return *on_revision_; }  // Its listeners are the subscribers.
  Signal& on_halt() { return *on_halt_; }
  Positions& positions() { return positions_; }

  v1::Graph Describe() const;
  GraphSample Sample() const;
  // Notes that revisions made at these times have been written to a subscriber.
  void NoteDelivered(std::span<const Clock::time_point> made);

 private:
  struct Submission {
    v1::Batch batch;
    std::shared_ptr<Chain> chain;
    OnAcknowledged done;
    Clock::time_point received;
    size_t bytes = 0;
    uint64_t insertions = 0;
  };
  // Reads the engine on the worker, in slices.
  struct Query {
    Slice slice;
    GraphStore::Done done;
    bool between_batches = false;
  };

  using Settlements = std::vector<std::weak_ptr<Settlement>>;  // At most the open streams.

  void Halt(const absl::Status& reason);
  absl::Status CheckBatch(const v1::Batch& batch) const;
  absl::Status Ask(Query query);
  void ScheduleLocked();
  bool OverloadedLocked() const;
  // Whether settling or a query waits for a moment with no batch half applied.
  bool WantsGapLocked() const;

  // These run on the worker.
  void Work();
  void RunBatches();
  bool StartNextBatch(int64_t& steps);
  absl::StatusOr<bool> Admit(const Submission& submission);
  void Commit();
  void AnswerInTurn(Submission submission, absl::StatusOr<v1::Acknowledgement> answer);
  // What the store should call: it publishes the engine's present figures, and then calls `then`.
  GraphStore::Done Publisher(bool new_revision, GraphStore::Done then);
  void RunUpkeep();
  void Tick();
  void ReportSettling();
  void ReportInTurn(Settlements callers, Settlement::News news);
  void RunQueries();
  void Abandon(const absl::Status& reason);

  void Answer(const Submission& submission, absl::StatusOr<v1::Acknowledgement> answer);

  const GraphIdentity identity_;
  const GraphKind kind_;
  const std::shared_ptr<GraphStore> store_;
  const Limits limits_;
  Executor& workers_;
  const std::shared_ptr<Signal> on_revision_, on_halt_;
  Account account_;
  Positions positions_;

  // Only the worker touches these.
  std::optional<Engine> engine_;
  EngineMeter meter_;
  WriterTable writers_;
  uint64_t revision_;  // The last one given to the store.
  Submission running_;
  std::optional<BatchJob> job_;
  Settlements settling_;
  Clock::time_point next_progress_;

  std::atomic<uint64_t> steps_in_beat_ = 0;  // Spent on batches.

  mutable std::mutex mutex_;  // Guards the rest. It is never held for more than a copy.
  std::condition_variable idle_;
  std::deque<Submission> queue_;
  std::deque<Query> queries_;  // Only the worker removes one, or touches the first.
  size_t unanswered_ = 0;
  Settlements to_settle_;  // They start when those that are settling have ended.
  bool scheduled_ = false;
  bool quiet_ = false, wants_tick_ = false;
  absl::Status refusal_, halted_, closed_;  // Each implies those before it.
  GraphSample published_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_GRAPH_HOST_H_
