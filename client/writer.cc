#include <charconv>
#include <deque>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/attempts.h"
#include "dynspan/client.h"

namespace dynspan {
namespace {

using client_internal::Attempts;
using client_internal::Connection;

// Leaves room for one more update with two long names, and for the request's other fields.
constexpr size_t kFullBatchBytes = kMaxMessageBytes - 8 * kMaxNameBytes;
constexpr uint64_t kLongestWaitMs = 5000;  // Then it asks again: the quota may have been raised.

std::string NewWriterId() {
  std::random_device device;
  return absl::StrFormat("%08x%08x%08x%08x", device(), device(), device(), device());
}

// It needs no thread. Acknowledgements are small and at most a window of them is unread, so the
// server never waits for us to read while we wait for it to.
class StreamWriter final : public Writer {
 public:
  StreamWriter(std::shared_ptr<Connection> connection, v1::Graph graph, WriterOptions options)
      : connection_(std::move(connection)),
        graph_(std::move(graph)),
        kind_{graph_.settings().weighted(), graph_.settings().named()},
        options_(options),
        attempts_(*connection_, graph_.name(), connection_->options.retry_time) {
    totals_.revision = graph_.statistics().revision();
  }

  ~StreamWriter() override {
    if (!stream_) return;
    context_->TryCancel();
    stream_->Finish();
  }

  absl::Status Add(const Update& update) override {
    if (!failure_.ok()) return failure_;
    if (absl::Status status = CheckUpdate(update, kind_); !status.ok()) return status;
    open_bytes_ += Append(update, open_);
    const bool full =
        open_.operations_size() == options_.batch_updates || open_bytes_ >= kFullBatchBytes;
    return full ? Send() : absl::OkStatus();
  }

  absl::Status Send() override {
    if (!failure_.ok() || open_.operations().empty()) return failure_;
    v1::StreamUpdatesRequest& request = unacknowledged_.emplace_back();
    request.set_graph(graph_.name());
    v1::Batch& batch = *request.mutable_batch();
    batch.set_epoch(graph_.epoch());
    batch.set_writer_id(id_);
    batch.set_sequence(totals_.batches + unacknowledged_.size());
    batch.mutable_updates()->Swap(&open_);
    open_bytes_ = 0;
    return Drive(options_.window - 1);
  }

  absl::Status Wait() override { return Drive(0); }

  GraphKind kind() const override { return kind_; }
  const WriterTotals& totals() const override { return totals_; }

 private:
  // Writes every batch, and reads until at most `open` are unacknowledged.
  absl::Status Drive(size_t open) {
    while (failure_.ok() && (written_ < unacknowledged_.size() || unacknowledged_.size() > open)) {
      if (!stream_) {
        context_ = attempts_.Begin();
        stream_ = attempts_.stub().StreamUpdates(context_.get());
      }
      const bool alive = written_ < unacknowledged_.size()
                             ? stream_->Write(unacknowledged_[written_++])
                             : ReadAcknowledgement();
      if (!alive) Recover();
    }
    return failure_;
  }

  bool ReadAcknowledgement() {
    v1::StreamUpdatesResponse response;
    if (!stream_->Read(&response)) return false;
    const v1::Acknowledgement& done = response.acknowledgement();
    if (written_ == 0 || done.sequence() != totals_.batches + 1) {
      failure_ = absl::InternalError("the server acknowledged a batch out of turn");
      context_->TryCancel();
      return false;
    }
    Count(done);
    return true;
  }

  uint64_t Trailer(const char* key) const {
    const auto& trailers = context_->GetServerTrailingMetadata();
    const auto found = trailers.find(key);
    uint64_t value = 0;
    if (found != trailers.end()) std::from_chars(found->second.begin(), found->second.end(), value);
    return value;
  }

  void Count(const v1::Acknowledgement& done) {
    totals_.revision = done.revision();
    ++totals_.batches;
    const int updates = unacknowledged_.front().batch().updates().operations_size();
    totals_.updates += updates;
    if (done.duplicate()) totals_.uncounted += updates;
    totals_.applied += done.applied();
    totals_.self_loops += done.self_loops();
    totals_.absent += done.absent();
    totals_.present += done.present();
    unacknowledged_.pop_front();
    --written_;
    attempts_.Succeed();
  }

  // The stream has ended. Either prepares to open another, or sets failure_.
  void Recover() {
    while (failure_.ok() && ReadAcknowledgement()) {  // At most a window of them.
    }
    const grpc::Status end = stream_->Finish();
    v1::Acknowledgement dropped;
    dropped.set_duplicate(true);  // Like one, it has no counts.
    dropped.set_revision(Trailer(kAcknowledgedRevisionKey));
    const uint64_t batches = batches_before_stream_ + Trailer(kAcknowledgedBatchesKey);
    while (written_ > 0 && totals_.batches < batches) Count(dropped);
    batches_before_stream_ = totals_.batches;
    stream_.reset();
    written_ = 0;
    auto pause = attempts_.End(end, *context_, client_internal::Repeat::kAlways);
    if (const uint64_t wait = Trailer(kRetryMillisecondsKey);
        wait > 0 && connection_->options.retry_time.count() > 0) {
      pause = std::chrono::milliseconds(std::min(wait, kLongestWaitMs));
    }
    if (pause && failure_.ok()) {
      std::this_thread::sleep_for(*pause);
    } else {
      failure_.Update(end.ok() ? absl::InternalError("the server ended the stream early")
                               : attempts_.status());
    }
  }

  const std::shared_ptr<Connection> connection_;
  const v1::Graph graph_;
  const GraphKind kind_;
  const WriterOptions options_;
  const std::string id_ = NewWriterId();

  Attempts attempts_;
  v1::Updates open_;
  size_t open_bytes_ = 0;
  std::deque<v1::StreamUpdatesRequest> unacknowledged_;  // At most a window.
  size_t written_ = 0;                                   // How many of those this stream has had.
  uint64_t batches_before_stream_ = 0;
  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamUpdatesRequest, v1::StreamUpdatesResponse>>
      stream_;
  absl::Status failure_;
  WriterTotals totals_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Writer>> Client::NewWriter(const std::string& graph,
                                                          const WriterOptions& options) const {
  if (options.batch_updates < 1 || options.batch_updates > kMaxBatchUpdates) {
    return absl::InvalidArgumentError(absl::StrCat("a batch has 1 to ", kMaxBatchUpdates,
                                                   " updates, not ", options.batch_updates));
  }
  if (options.window == 0) return absl::InvalidArgumentError("the window must be at least 1");
  absl::StatusOr<v1::Graph> found = GetGraph(graph);
  if (!found.ok()) return found.status();
  return std::make_unique<StreamWriter>(connection_, *std::move(found), options);
}

}  // namespace dynspan
