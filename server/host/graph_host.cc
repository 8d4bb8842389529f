#include "server/host/graph_host.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/numbers.h"
#include "server/base/errors.h"
#include "server/base/memory.h"
#include "server/host/rebuild.h"

namespace dynspan::server {
namespace {

template <typename Response>
Done Deliver(std::shared_ptr<Response> response, GraphHost::OnAnswered<Response> done) {
  return [response = std::move(response), done = std::move(done)](const absl::Status& status) {
    done(status.ok() ? absl::StatusOr<Response>(std::move(*response)) : status);
  };
}

}  // namespace

Footprint FootprintOf(const Engine& engine) {
  const Statistics statistics = engine.statistics();
  return {statistics.edges, statistics.memory_bytes};
}

GraphHost::GraphHost(StoredGraph graph, Engine engine, std::shared_ptr<Tenant> tenant,
                     const Limits& limits, Executor& workers, Executor& delivery)
    : identity_(std::move(graph.identity)),
      store_(std::move(graph.store)),
      limits_(limits),
      workers_(workers),
      on_revision_(std::make_shared<Signal>(delivery)),
      on_halt_(std::make_shared<Signal>(delivery)),
      account_(std::move(tenant), FootprintOf(engine)),
      engine_(std::move(engine)),
      queue_(identity_, limits_, account_.tenant()),
      pipeline_(*store_, *engine_, account_, *on_revision_,
                std::bind_front(&GraphHost::WrapCallback, this)),
      runner_(queue_, pipeline_, *store_, account_, limits_, std::move(graph.writers), *engine_),
      upkeep_(pipeline_, limits_, *engine_),
      reads_(pipeline_, limits_.open_queries) {}

absl::Status GraphHost::Accept(absl::FunctionRef<absl::Status()> add) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(reasons_[kDraining]);
  RETURN_IF_ERROR(add());
  ScheduleIfDue();
  return absl::OkStatus();
}

absl::Status GraphHost::Submit(v1::Batch batch, std::shared_ptr<Chain> chain, OnAcknowledged done) {
  const size_t bytes = batch.SpaceUsedLong() + sizeof(Submission);
  const auto submission =
      std::make_shared<Submission>(Submission{std::move(batch), std::move(chain), std::move(done)});
  return Enqueue(submission, bytes, queue_.Check(*submission));
}

absl::Status GraphHost::Report(v1::ReportRequest report, OnAnswered<v1::ReportResponse> done) {
  if (report.lifetime_seconds() == 0)
    report.set_lifetime_seconds(store_->in_force().settings.default_lifetime_seconds());
  const size_t bytes = report.SpaceUsedLong() + sizeof(Submission);
  const auto submission = std::make_shared<Submission>();
  const v1::ReportRequest& queued = submission->report.emplace(std::move(report));
  const absl::Status checked = queue_.Check(*submission);
  if (!checked.ok()) return Enqueue(submission, bytes, checked);  // That counts the refusal.
  const OwnedVertex vertex(VerticesOf(queued.vertex())[0]);
  const auto renew = [this, vertex, lifetime = Lifetimes::Seconds(queued.lifetime_seconds())] {
    runner_.lifetimes().NoteAnswer(vertex.get(), lifetime);
  };
  submission->done = [renew,
                      done = std::move(done)](const absl::StatusOr<v1::Acknowledgement>& answer) {
    renew();
    if (!answer.ok()) return done(answer.status());
    v1::ReportResponse response;
    response.set_revision(answer->revision());
    response.set_applied(answer->applied());
    done(response);
  };
  runner_.lifetimes().NoteArrival(vertex.get());
  absl::Status status = Enqueue(submission, bytes, checked);
  if (!status.ok()) renew();
  return status;
}

// Many writers' batches could fill the memory before a worker has refused any, so that is checked.
absl::Status GraphHost::Enqueue(const SubmissionPointer& submission, size_t bytes,
                                absl::Status checked) {
  if (checked.ok() && submission->insertions > 0)
    checked = tenant().memory().Check(MemoryLimit::Need::kWork);
  return Accept([&] { return queue_.Push(submission, bytes, checked); });
}

absl::Status GraphHost::AwaitRead(decltype(EngineReads::Read::slice) slice) {
  return AwaitDone([&](const Done& done) {
    const absl::Status status =
        Read({std::move(slice), done, /*between_batches=*/true, /*limited=*/false});
    if (!status.ok()) done(status);
  });
}

absl::Status GraphHost::CopyRevisionsTo(const std::shared_ptr<RecordTail>& tail) {
  return AwaitRead([&](const Engine&, uint64_t) {
    pipeline_.CopyTo(tail);
    return true;
  });
}

// The caller's thread frees the old engine, which `rebuild` is left with.
absl::Status GraphHost::Adopt(const v1::Settings& settings, Rebuild* rebuild,
                              absl::FunctionRef<absl::Status()> interruption) {
  return AwaitRead([&](const Engine&, uint64_t revision) -> absl::StatusOr<bool> {
    Record record{.batch = {}, .diff = NetDiff().TakeAll(revision + 1)};
    if (rebuild != nullptr) {
      swapping_ = false;
      RETURN_IF_ERROR(interruption());
      absl::StatusOr<bool> is_level = rebuild->CatchUp(static_cast<int64_t>(limits_.turn_steps));
      swapping_ = !is_level.value_or(true);
      if (!is_level.value_or(false)) return is_level;
      pipeline_.CopyTo({});
      pipeline_.meter().time = {};
      pipeline_.meter().lapsed_reports = 0;
      std::swap(*engine_, rebuild->engine());
      ++swaps_;
      engine_->ResetCounters();
      upkeep_.NoteNewEngine(*engine_);
      record.diff = rebuild->difference().TakeAll(revision + 1);
    }
    record.settings = std::make_shared<v1::Settings>(settings);
    pipeline_.Commit(*engine_, std::move(record), [](const absl::Status&) {});
    return true;
  });
}

absl::Status GraphHost::Read(EngineReads::Read read) {
  return Accept([&] { return reads_.Add(std::move(read)); });
}

absl::Status GraphHost::Verify(std::function<bool()> cancelled,
                               OnAnswered<v1::VerifyResponse> done) {
  const auto response = std::make_shared<v1::VerifyResponse>();
  EngineReads::Read read;
  read.slice = [this, response, cancelled = std::move(cancelled), swaps = uint64_t{0},
                progress = Verification()](const Engine& engine,
                                           uint64_t revision) mutable -> absl::StatusOr<bool> {
    if (cancelled()) return absl::CancelledError();
    if (std::exchange(swaps, swaps_) != swaps_) progress = {};
    RETURN_IF_ERROR(engine.VerifySlice(limits_.turn_steps, progress));
    response->set_revision(revision);
    response->set_edges_checked(progress.edges_checked);
    return progress.done;
  };
  read.done = Deliver(response, std::move(done));
  return Read(std::move(read));
}

absl::Status GraphHost::ListClusters(const v1::ListClustersRequest& request,
                                     OnAnswered<v1::ListClustersResponse> done) {
  constexpr uint32_t kMostInPage = 1000;
  uint32_t start = 0, size = request.page_size();
  if (!request.page_token().empty() && !absl::SimpleAtoi(request.page_token(), &start)) {
    return errors::BadPageToken(request.page_token());
  }
  if (size == 0 || size > kMostInPage) size = kMostInPage;
  const auto response = std::make_shared<v1::ListClustersResponse>();
  EngineReads::Read read{
      .slice = nullptr, .done = Deliver(response, std::move(done)), .between_batches = true};
  read.slice = [response, start, size](const Engine& engine, uint64_t revision) {
    const ClusterPage page = engine.Clusters(start, size);
    for (const Cluster& cluster : page.clusters) *response->add_clusters() = ToMessage(cluster);
    if (page.next) response->set_next_page_token(std::to_string(*page.next));
    response->set_revision(revision);
    return true;
  };
  return Read(std::move(read));
}

absl::Status GraphHost::Settle(const std::shared_ptr<Settlement>& settlement) {
  return Accept([&] {
    upkeep_.Settle(settlement);
    return absl::OkStatus();
  });
}

void GraphHost::Beat() {
  upkeep_.Beat();
  // Only a fold frees the disk that deletions have left, and no insertions would bring one about.
  if (account_.NoteDisk(store_->stored_bytes())) store_->Reclaim();
  if (refusal().ok()) runner_.Beat();  // No report lapses while none can be renewed.
  const MutexLock lock(mutex_);
  ScheduleIfDue();
}

// After a failed commit the engine is ahead of the store, and cannot go back. After any write has
// ended, upkeep may have room to go on.
Done GraphHost::WrapCallback(bool is_commit, Done then) {
  return
      [self = shared_from_this(), is_commit, then = std::move(then)](const absl::Status& status) {
        if (is_commit && !status.ok()) self->Enter(kHalted, status);
        then(status);
        const MutexLock lock(self->mutex_);
        self->ScheduleIfDue();
      };
}

// The engine and the runner belong to the worker. They can be read here because the caller is
// either the worker, or has seen that the graph is not scheduled.
bool GraphHost::HasWork() const {
  if (!reasons_[kHalted].ok()) return engine_.has_value();
  return runner_.in_batch() || runner_.has_lapses() || !queue_.empty() || !reads_.empty() ||
         upkeep_.HasWork();
}

void GraphHost::ScheduleIfDue() {
  if (scheduled_ || !HasWork()) return;
  scheduled_ = true;
  workers_.Post([self = shared_from_this()] { self->Work(); });
}

// It keeps the worker for as long as it has work and no other graph is waiting.
void GraphHost::Work() {
  while (true) {
    if (const absl::Status reason = halted(); reason.ok()) {
      RunTurn();
    } else {
      upkeep_.FailAll(reason);
      runner_.FailAll(reason);
      reads_.FailAll(reason);
      engine_.reset();
      NoteLargeFree();
    }
    const MutexLock lock(mutex_);
    if (HasWork() && !workers_.HasWaiting()) continue;
    scheduled_ = false;
    return ScheduleIfDue();
  }
}

// Ticks make a revision of their own, so they cannot run inside a batch. During a long batch, the
// share of upkeep in each update keeps the work going.
void GraphHost::RunTurn() {
  if (swapping_) return reads_.Run(*engine_, /*in_batch=*/false);
  auto steps = static_cast<int64_t>(limits_.turn_steps);
  while (steps > 0 && halted().ok()) {
    const absl::StatusOr<bool> ran = runner_.Run(*engine_, steps);
    if (!ran.ok()) return Close(ran.status());
    if (!*ran || upkeep_.IsSettling() || reads_.WaitsForBatchEnd()) break;
  }
  upkeep_.NoteBatchSteps(static_cast<int64_t>(limits_.turn_steps) - steps);
  if (!runner_.in_batch()) upkeep_.Run(*engine_, /*batches_wait=*/!queue_.empty());
  reads_.Run(*engine_, runner_.in_batch());
}

void GraphHost::Enter(State state, const absl::Status& reason) {
  upkeep_.StopTicking();
  MutexLock lock(mutex_);
  const bool halts = state >= kHalted && reasons_[kHalted].ok();
  for (size_t passed = kDraining; passed <= state; ++passed) reasons_[passed].Update(reason);
  ScheduleIfDue();
  lock.Unlock();
  if (halts) on_halt_->Fire();
}

void GraphHost::Close(const absl::Status& reason) {
  Enter(kClosed, reason);
  account_.Close();
  on_revision_->Fire();
}

absl::Status GraphHost::ReasonFor(State state) const {
  const MutexLock lock(mutex_);
  return reasons_[state];
}

v1::Graph GraphHost::Describe() const {
  v1::Graph graph = identity_.ToMessage();
  *graph.mutable_settings() = store_->in_force().settings;
  *graph.mutable_statistics() = pipeline_.published().statistics;
  return graph;
}

GraphSample GraphHost::Sample() const {
  const auto [statistics, meter] = pipeline_.published();
  GraphSample sample{identity_.tenant,
                     identity_.name,
                     statistics,
                     meter.update_nanoseconds,
                     meter.recourse,
                     {},
                     {}};
  queue_.AddTo(sample);
  sample.subscribers = on_revision_->size();
  uint64_t least = statistics.revision();
  for (const auto& position : positions_.Members()) least = std::min(least, position->load());
  sample.lag_revisions = statistics.revision() - least;
  const MutexLock lock(mutex_);
  sample.delivery_nanoseconds = delivery_nanoseconds_;
  return sample;
}

void GraphHost::NoteDelivered(std::span<const Clock::time_point> made) {
  const Clock::time_point now = Clock::now();
  const MutexLock lock(mutex_);
  for (const Clock::time_point time : made) delivery_nanoseconds_.Observe(now - time);
}

}  // namespace dynspan::server
