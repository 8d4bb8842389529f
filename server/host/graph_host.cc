#include "server/host/graph_host.h"

#include <algorithm>
#include <utility>

#include "dynspan/columns.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

constexpr size_t kMaxWriterIdBytes = 64;
constexpr size_t kQueuesInTenant = 4;  // A tenant's graphs together queue as much as so many.
// What starting and committing a batch is worth in the engine's steps, for sharing out turns.
constexpr int64_t kStepsPerBatch = 2000;

}  // namespace

Footprint FootprintOf(const Engine& engine) {
  const Statistics statistics = engine.statistics();
  return {statistics.edges, statistics.memory_bytes};
}

GraphHost::GraphHost(StoredGraph graph, Engine engine, std::shared_ptr<Tenant> tenant,
                     const Limits& limits, Executor& workers, Executor& delivery)
    : identity_(std::move(graph.identity)),
      kind_(engine.settings().kind()),
      store_(std::move(graph.store)),
      limits_(limits),
      workers_(workers),
      on_revision_(std::make_shared<Signal>(delivery)),
      on_halt_(std::make_shared<Signal>(delivery)),
      account_(std::move(tenant), FootprintOf(engine)),
      engine_(std::move(engine)),
      writers_(std::move(graph.writers)),
      revision_(store_->revision()),
      wants_tick_(engine_->WantsTick()) {
  published_.tenant = identity_.tenant;
  published_.name = identity_.name;
  published_.statistics = StatisticsOf(*engine_, revision_, meter_.time);
}

absl::Status GraphHost::CheckBatch(const v1::Batch& batch) const {
  if (!batch.epoch().empty() && batch.epoch() != identity_.epoch) {
    return errors::WrongEpoch(identity_.name);
  }
  if (batch.writer_id().size() > kMaxWriterIdBytes ||
      batch.writer_id().empty() != (batch.sequence() == 0)) {
    return errors::BadWriter();
  }
  if (const int size = batch.updates().operations_size(); size > kMaxBatchUpdates) {
    return errors::BatchTooLarge(size, kMaxBatchUpdates);
  }
  return CheckUpdates(batch.updates(), kind_);
}

absl::Status GraphHost::Submit(v1::Batch batch, std::shared_ptr<Chain> chain, OnAcknowledged done) {
  Submission submission{{}, std::move(chain), std::move(done), Clock::now()};
  absl::Status status = CheckBatch(batch);
  submission.bytes = batch.SpaceUsedLong() + sizeof(Submission);
  submission.insertions = std::ranges::count_if(batch.updates().operations(), [](int operation) {
    return operation == v1::OPERATION_INSERT || operation == v1::OPERATION_PIN;
  });
  submission.batch = std::move(batch);

  const std::lock_guard lock(mutex_);
  if (!refusal_.ok()) return refusal_;
  if (!submission.chain && OverloadedLocked())
    status.Update(errors::QueueFull(limits_.queued_bytes));
  if (status.ok()) {
    status = account_.tenant().Spend(submission.batch.updates().operations_size(),
                                     /*must_pass=*/submission.insertions == 0, submission.received);
  }
  if (!status.ok()) {
    ++published_.refused_batches;
    return status;
  }
  published_.queued_bytes += submission.bytes;
  account_.tenant().queued_bytes() += submission.bytes;
  ++unanswered_;
  queue_.push_back(std::move(submission));
  ScheduleLocked();
  return absl::OkStatus();
}

bool GraphHost::overloaded() const {
  const std::lock_guard lock(mutex_);
  return OverloadedLocked();
}

bool GraphHost::OverloadedLocked() const {
  return published_.queued_bytes > limits_.queued_bytes ||
         account_.tenant().queued_bytes() > kQueuesInTenant * limits_.queued_bytes;
}

void GraphHost::ScheduleLocked() {
  if (std::exchange(scheduled_, true)) return;
  workers_.Post([self = shared_from_this()] { self->Work(); });
}

bool GraphHost::WantsGapLocked() const {
  return !settling_.empty() || !to_settle_.empty() ||
         std::ranges::any_of(queries_, &Query::between_batches);
}

void GraphHost::Work() {
  while (true) {  // One turn each time round.
    const absl::Status reason = halted();
    if (reason.ok()) {
      RunBatches();
      RunUpkeep();
      RunQueries();
    } else {
      Abandon(reason);
    }
    const std::lock_guard lock(mutex_);
    const bool just_halted = engine_ && !halted_.ok();
    const bool upkeep = (quiet_ && wants_tick_) || !settling_.empty() || !to_settle_.empty();
    if (!job_ && queue_.empty() && queries_.empty() && !upkeep && !just_halted) {
      scheduled_ = false;
      return;
    }
    if (workers_.HasWaiting()) {
      scheduled_ = false;
      ScheduleLocked();
      return;
    }
  }
}

void GraphHost::RunBatches() {
  auto steps = static_cast<int64_t>(limits_.turn_steps);
  while (steps > 0 && (job_ || StartNextBatch(steps))) {
    if (!job_) continue;  // That batch was answered without running.
    const absl::StatusOr<bool> complete = job_->Run(*engine_, meter_, steps);
    if (!complete.ok()) return Close(complete.status());  // The engine holds half a batch.
    if (!*complete) continue;
    Commit();
    const std::lock_guard lock(mutex_);
    if (WantsGapLocked()) break;
  }
  steps_in_beat_ += static_cast<int64_t>(limits_.turn_steps) - steps;
}

// Returns false if there is none.
bool GraphHost::StartNextBatch(int64_t& steps) {
  Submission next;
  {
    const std::lock_guard lock(mutex_);
    if (queue_.empty() || !halted_.ok()) return false;
    next = std::move(queue_.front());
    queue_.pop_front();
  }
  steps -= kStepsPerBatch;
  const uint64_t sequence = next.batch.sequence();
  const absl::StatusOr<bool> admitted = Admit(next);
  if (!admitted.ok()) {
    if (next.chain) next.chain->broken = true;
    AnswerInTurn(std::move(next), admitted.status());
  } else if (!*admitted) {
    v1::Acknowledgement duplicate;
    duplicate.set_revision(revision_);
    duplicate.set_sequence(sequence);
    duplicate.set_duplicate(true);
    AnswerInTurn(std::move(next), duplicate);
  } else {
    if (sequence != 0) writers_.Note(next.batch.writer_id(), sequence);
    job_.emplace(std::exchange(next.batch, {}), revision_ + 1);
    running_ = std::move(next);
  }
  return true;
}

// The checks that depend on the graph's state. After them the engine refuses nothing. Returns false
// for a batch that has been applied before.
absl::StatusOr<bool> GraphHost::Admit(const Submission& submission) {
  if (submission.chain && submission.chain->broken) return errors::EarlierBatchRefused();
  if (const v1::Batch& batch = submission.batch; batch.sequence() != 0) {
    const absl::StatusOr<bool> duplicate =
        writers_.IsDuplicate(batch.writer_id(), batch.sequence());
    if (!duplicate.ok()) return duplicate.status();
    if (*duplicate) return false;
  }
  const uint64_t edges = engine_->statistics().edges;
  if (edges + submission.insertions > limits_.edges) {
    return errors::GraphFull(edges, submission.insertions, limits_.edges);
  }
  if (absl::Status room = store_->CheckRoom(); !room.ok()) return room;
  if (absl::Status quota = account_.Reserve(submission.insertions); !quota.ok()) return quota;
  return true;
}

GraphStore::Done GraphHost::Publisher(bool new_revision, GraphStore::Done then) {
  v1::Statistics now = StatisticsOf(*engine_, revision_, meter_.time);
  account_.Note({now.edges(), now.memory_bytes()});
  return [self = shared_from_this(), new_revision, then = std::move(then), meter = meter_,
          statistics = std::move(now)](const absl::Status& status) {
    if (status.ok()) {
      const std::lock_guard lock(self->mutex_);
      self->published_.statistics = statistics;
      self->published_.update_nanoseconds = meter.update_nanoseconds;
      self->published_.recourse = meter.recourse;
    } else {
      self->Halt(status);  // The engine is ahead of the store, and cannot go back.
    }
    if (new_revision) self->on_revision_->Fire();
    then(status);
  };
}

void GraphHost::Commit() {
  ++revision_;
  auto answer = [this, submission = std::exchange(running_, {}),
                 acknowledgement = job_->acknowledgement()](const absl::Status& status) {
    Answer(submission, status.ok() ? absl::StatusOr<v1::Acknowledgement>(acknowledgement) : status);
  };
  Record record = job_->TakeRecord();
  job_.reset();
  if (const std::lock_guard lock(mutex_); !queue_.empty()) record.more_follow = true;
  store_->Append(std::move(record), Publisher(/*new_revision=*/true, std::move(answer)));
}

// An answer waits for the store too, so that it neither passes nor vouches for an unstored batch.
void GraphHost::AnswerInTurn(Submission submission, absl::StatusOr<v1::Acknowledgement> answer) {
  store_->Flush([self = shared_from_this(), submission = std::move(submission),
                 answer = std::move(answer)](const absl::Status& status) {
    self->Answer(submission, status.ok() ? answer : status);
  });
}

void GraphHost::Answer(const Submission& submission, absl::StatusOr<v1::Acknowledgement> answer) {
  {
    const std::lock_guard lock(mutex_);
    published_.queued_bytes -= submission.bytes;
    account_.tenant().queued_bytes() -= submission.bytes;
    if (answer.ok()) {
      published_.acknowledge_nanoseconds.Observe(Clock::now() - submission.received);
    } else {
      ++published_.refused_batches;
    }
  }
  submission.done(std::move(answer));
  const std::lock_guard lock(mutex_);
  if (--unanswered_ == 0) idle_.notify_all();
}

void GraphHost::Abandon(const absl::Status& reason) {
  std::unique_lock lock(mutex_);
  std::deque<Submission> queue = std::exchange(queue_, {});
  const std::deque<Query> queries = std::exchange(queries_, {});
  const Settlements to_settle = std::exchange(to_settle_, {});
  wants_tick_ = false;
  lock.unlock();
  ReportInTurn(std::exchange(settling_, {}), reason);
  ReportInTurn(to_settle, reason);
  if (job_) queue.push_front(std::exchange(running_, {}));
  job_.reset();
  for (Submission& submission : queue) AnswerInTurn(std::move(submission), reason);
  for (const Query& query : queries) query.done(reason);
  engine_.reset();
}

void GraphHost::StopAccepting(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  refusal_.Update(reason);
}

void GraphHost::AwaitIdle(Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  idle_.wait_until(lock, deadline, [this] { return unanswered_ == 0; });
}

void GraphHost::Halt(const absl::Status& reason) {
  {
    const std::lock_guard lock(mutex_);
    if (!halted_.ok()) return;
    refusal_.Update(reason);
    halted_ = reason;
    ScheduleLocked();
  }
  on_halt_->Fire();
}

void GraphHost::Close(const absl::Status& reason) {
  Halt(reason);
  account_.Close();
  {
    const std::lock_guard lock(mutex_);
    closed_.Update(reason);
  }
  on_revision_->Fire();
}

absl::Status GraphHost::halted() const {
  const std::lock_guard lock(mutex_);
  return halted_;
}

absl::Status GraphHost::closed() const {
  const std::lock_guard lock(mutex_);
  return closed_;
}

v1::Graph GraphHost::Describe() const {
  v1::Graph graph;
  graph.set_name(identity_.name);
  graph.set_epoch(identity_.epoch);
  *graph.mutable_settings() = identity_.settings;
  const std::lock_guard lock(mutex_);
  *graph.mutable_statistics() = published_.statistics;
  return graph;
}

GraphSample GraphHost::Sample() const {
  std::unique_lock lock(mutex_);
  GraphSample sample = published_;
  lock.unlock();
  sample.subscribers = on_revision_->size();
  sample.lag_revisions = positions_.Lag(sample.statistics.revision());
  return sample;
}

void GraphHost::NoteDelivered(std::span<const Clock::time_point> made) {
  const Clock::time_point now = Clock::now();
  const std::lock_guard lock(mutex_);
  for (const Clock::time_point time : made) published_.delivery_nanoseconds.Observe(now - time);
}

}  // namespace dynspan::server
