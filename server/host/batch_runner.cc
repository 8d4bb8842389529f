#include "server/host/batch_runner.h"

#include "server/base/errors.h"

namespace dynspan::server {
namespace {

// A pin in a reported graph neither makes an edge nor changes its weight.
absl::Status FitPins(const Engine& engine, v1::Updates& updates) {
  int index = 0, weights = 0;
  for (UpdateReader reader(updates); !reader.done(); ++index) {
    const Update update = reader.Next();
    if (!update.inserts()) continue;
    const std::optional<EdgeFacts> edge = engine.Inspect(update.u, update.v);
    if (!edge) return errors::NothingToPin(index);
    if (const std::optional<double> weight = edge->weight) updates.set_weights(weights++, *weight);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> BatchRunner::Run(Engine& engine, int64_t& steps) {
  constexpr int64_t kStepsPerBatch = 2000;  // What starting and committing one is worth in steps.
  constexpr int64_t kStepsPerNeighbour = 8;
  if (!job_) {
    if (has_lapses_.exchange(false)) {
      StartLapses(engine);
    } else {
      running_ = queue_.Pop();
      if (!running_) return false;
      if (running_->report) steps -= kStepsPerNeighbour * static_cast<int64_t>(running_->updates);
      StartBatch(engine);
    }
    steps -= kStepsPerBatch;
    if (!job_) return true;
  }
  ASSIGN_OR_RETURN(const bool complete, job_->Run(engine, pipeline_.meter(), steps));
  if (running_) running_->diff_bytes.Resize(job_->diff_bytes());
  if (!complete) return true;
  if (running_) pipeline_.meter().last_batch = std::chrono::system_clock::now();
  Done answer = running_ ? AnswerCallback(job_->acknowledgement()) : [](const absl::Status&) {};
  Record record = job_->TakeRecord();
  job_.reset();
  record.more_follow = !queue_.empty();
  pipeline_.Commit(engine, std::move(record), std::move(answer));
  return true;
}

// It makes a job of the running batch, or answers it.
void BatchRunner::StartBatch(const Engine& engine) {
  v1::Batch& batch = running_->batch;
  const absl::StatusOr<bool> is_new = Admit(engine);
  if (!is_new.value_or(false)) {
    v1::Acknowledgement duplicate;
    duplicate.set_revision(pipeline_.revision());
    duplicate.set_sequence(batch.sequence());
    duplicate.set_duplicate(true);
    if (!is_new.ok() && running_->chain) running_->chain->broken = true;
    pipeline_.Flush(is_new.ok() ? AnswerCallback(duplicate) : AnswerCallback(is_new.status()));
    return;
  }
  if (batch.sequence() != 0) writers_.Note(batch.writer_id(), batch.sequence());
  job_.emplace(std::exchange(batch, {}), pipeline_.revision() + 1);
}

// While the store has no room, the lapses wait for a later beat. If they take no edge from G, they
// make no revision.
void BatchRunner::StartLapses(const Engine& engine) {
  if (!reports_ || !log_.CheckRoom().ok()) return;
  v1::Batch batch;
  uint64_t lapsed = 0;
  *batch.mutable_updates() = reports_->DropLapsed(lapsed);
  if (lapsed == 0) return;
  has_lapses_ = true;  // There may be more than one revision takes.
  pipeline_.meter().lapsed_reports += lapsed;
  pipeline_.meter().live_reports = lifetimes_.size();
  if (batch.updates().operations().empty())
    return pipeline_.Commit(engine, std::nullopt, [](const absl::Status&) {});
  job_.emplace(std::move(batch), pipeline_.revision() + 1);
}

// Makes the checks that depend on the graph's state. After them the engine refuses nothing, so a
// batch needs no undo. Returns false for a batch that has been applied before.
absl::StatusOr<bool> BatchRunner::Admit(const Engine& engine) {
  if (running_->chain && running_->chain->broken) return errors::EarlierBatchRefused();
  if (const v1::Batch& batch = running_->batch; batch.sequence() != 0) {
    ASSIGN_OR_RETURN(const bool duplicate,
                     writers_.IsDuplicate(batch.writer_id(), batch.sequence()));
    if (duplicate) return false;
  }
  if (!reports_) {
    RETURN_IF_ERROR(Reserve(engine, running_->insertions));
  } else if (const auto& report = running_->report) {
    const auto admit = [&](uint64_t new_edges) { return Reserve(engine, new_edges); };
    ASSIGN_OR_RETURN(*running_->batch.mutable_updates(), reports_->Replace(*report, admit));
    pipeline_.meter().live_reports = lifetimes_.size();
  } else {
    RETURN_IF_ERROR(FitPins(engine, *running_->batch.mutable_updates()));
    RETURN_IF_ERROR(Reserve(engine, 0));
  }
  return true;
}

absl::Status BatchRunner::Reserve(const Engine& engine, uint64_t insertions) {
  const uint64_t edges = engine.statistics().edges;
  if (edges + insertions > limits_.edges)
    return errors::GraphFull(edges, insertions, limits_.edges);
  RETURN_IF_ERROR(log_.CheckRoom());
  account_.NoteDisk(log_.stored_bytes());
  return account_.Reserve(insertions, running_->tenant_bytes.amount());
}

Done BatchRunner::AnswerCallback(absl::StatusOr<v1::Acknowledgement> answer) {
  return [&queue = queue_, submission = std::move(running_),
          answer = std::move(answer)](const absl::Status& stored) {
    queue.Answer(*submission, stored.ok() ? answer : stored);
  };
}

void BatchRunner::FailAll(const absl::Status& reason) {
  job_.reset();
  reports_.reset();
  while (running_ || (running_ = queue_.Pop())) pipeline_.Flush(AnswerCallback(reason));
}

}  // namespace dynspan::server
