#include "server/watch/subscription.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <array>
#include <utility>

#include "dynspan/columns.h"
#include "server/base/errors.h"
#include "server/host/cursor.h"

namespace dynspan::server {
namespace {

constexpr size_t kMostDiffsInMessage = 256;
constexpr std::chrono::duration<double> kSecond{1};
constexpr double kMicroseconds = 1e6;

// Returns the tag and length that make the next `size` bytes a field of a message.
std::string FieldHead(uint32_t number, size_t size) {
  using google::protobuf::io::CodedOutputStream;
  constexpr uint32_t kLengthDelimited = 2;
  std::array<uint8_t, 16> head{};
  uint8_t* end = CodedOutputStream::WriteTagToArray(number << 3 | kLengthDelimited, head.data());
  end = CodedOutputStream::WriteVarint64ToArray(size, end);
  return {head.data(), end};
}

// Adds `event` to an encoded v1::WatchResponse. Its changes are a v1::Updates that is encoded
// already, so that a diff is encoded only once however many subscribers it has.
void AppendEvent(const v1::Event& event, std::string_view changes, std::string& response) {
  std::string start = event.SerializeAsString();
  if (!changes.empty()) start += FieldHead(v1::Event::kChangesFieldNumber, changes.size());
  response += FieldHead(v1::WatchResponse::kEventsFieldNumber, start.size() + changes.size());
  response += start;
  response += changes;
}

}  // namespace

Subscription::Subscription(std::shared_ptr<WatchCache> cache, VertexFilter filter,
                           Clock::duration bookmark_interval)
    : cache_(std::move(cache)), filter_(std::move(filter)), bookmark_interval_(bookmark_interval) {}

absl::StatusOr<std::unique_ptr<Subscription>> Subscription::Open(
    std::shared_ptr<WatchCache> cache, const v1::WatchRequest& request,
    Clock::duration bookmark_interval) {
  GraphHost& host = cache->host();
  ASSIGN_OR_RETURN(VertexFilter filter,
                   VertexFilter::For(request, host.identity().settings.named()));
  std::unique_ptr<Subscription> self(
      new Subscription(std::move(cache), std::move(filter), bookmark_interval));
  RETURN_IF_ERROR(host.tenant().Grow(self->filter_bytes_, 2 * request.SpaceUsedLong()));
  const RevisionLog& store = host.store();
  if (const double since = request.since_seconds(); since != 0) {
    if (!(since > 0) || !request.cursor().empty()) return errors::BadSince();
    const double now = std::chrono::system_clock::now().time_since_epoch() / kSecond;
    self->since_ = static_cast<int64_t>(std::max(0.0, now - since) * kMicroseconds);
    self->sent_ = store.ReachFrom(*self->since_).after;
  } else if (request.cursor().empty()) {
    self->sent_ = store.revision();
    if (!self->filter_.wants_all()) self->copy_ = self->cache_->CopyForSnapshot();
    if (!self->copy_) self->BeginSnapshot(store.OpenView(EdgeSet::kSpanner));
  } else {
    ASSIGN_OR_RETURN(self->sent_, ReadCursor(host.identity(), request.cursor()));
    if (self->sent_ > store.revision()) return errors::CursorAhead(self->sent_, store.revision());
    RETURN_IF_ERROR(store.ReadDiffs(self->sent_, 0).status());
  }
  *self->position_ = self->sent_;
  host.positions().Add(self->position_);
  return self;
}

void Subscription::BeginSnapshot(std::unique_ptr<View> view) {
  copy_ = nullptr;
  snapshot_ = std::move(view);
  snapshot_->ChargeTo(host_.tenant());
  sent_ = snapshot_->revision();
}

// If the copy fails, a scan may still work, since it needs less memory.
void Subscription::AskCopy() {
  absl::StatusOr<std::unique_ptr<View>> view = copy_->Select(host_.store(), sent_, filter_);
  if (!view.ok()) view = host_.store().OpenView(EdgeSet::kSpanner);
  if (*view) BeginSnapshot(*std::move(view));
}

absl::StatusOr<Pull> Subscription::Next(std::string& message) {
  // This is read before the store, so that all that was stored before the close is still sent.
  const absl::Status closed = host_.closed();
  const Clock::time_point now = Clock::now();
  if (copy_) AskCopy();
  if (copy_) return Pull::kBusy;
  if (snapshot_) {
    RETURN_IF_ERROR(AddSnapshotPart(message));
  } else if (const std::optional<int64_t> since = std::exchange(since_, std::nullopt)) {
    RETURN_IF_ERROR(AddReplayStart(*since, message));
  } else if (last_message_) {  // Else this is a resumed watch, which opens with a bookmark.
    // A subscriber that is under way waits for memory, rather than lose its place.
    const absl::Status status = AddDiffs(message);
    if (!absl::IsResourceExhausted(status)) RETURN_IF_ERROR(status);
    if (!status.ok() && message.empty()) {
      RETURN_IF_ERROR(closed);
      cache_->NoteStarved();
      return Pull::kIdle;
    }
  }
  if (message.empty()) {
    if (last_message_ && !closed.ok()) return closed;
    if (last_message_ && now - *last_message_ < bookmark_interval_) return Pull::kIdle;
    AppendEvent(Label(v1::EVENT_KIND_BOOKMARK, sent_, /*fragment=*/false), {}, message);
  }
  buffer_.Resize(message.size());
  last_message_ = now;
  return Pull::kMessage;
}

void Subscription::Written() {
  buffer_.Resize(0);
  *position_ = sent_;
  host_.NoteDelivered(unwritten_);
  unwritten_.clear();
}

absl::Status Subscription::AddSnapshotPart(std::string& message) {
  v1::Updates part;
  ASSIGN_OR_RETURN(const bool more, snapshot_->Next(part));
  AppendEvent(Label(v1::EVENT_KIND_SNAPSHOT, sent_, /*fragment=*/more), filter_.Select(part),
              message);
  if (!more) snapshot_.reset();
  return absl::OkStatus();
}

// On a busy graph each revision pushes out the oldest. So the start is chosen only now, and the
// first diffs go with the bookmark that names it.
absl::Status Subscription::AddReplayStart(int64_t since, std::string& message) {
  absl::Status status;
  do {
    const RevisionLog::Reach reach = host_.store().ReachFrom(since);
    sent_ = reach.after;
    v1::Event start = Label(v1::EVENT_KIND_BOOKMARK, sent_, /*fragment=*/false);
    start.set_oldest_revision(reach.oldest);
    start.set_oldest_time(static_cast<double>(reach.oldest_time) / kMicroseconds);
    message.clear();
    AppendEvent(start, {}, message);
    status = AddDiffs(message);
  } while (absl::IsOutOfRange(status));
  return absl::IsResourceExhausted(status) ? absl::OkStatus() : status;
}

// A message ends once kFragmentBytes have been read for it, so it has at most about twice that.
absl::Status Subscription::AddDiffs(std::string& message) {
  ASSIGN_OR_RETURN(const Diffs diffs, partial_ ? absl::StatusOr<Diffs>(Diffs{partial_})
                                               : cache_->ReadDiffs(sent_, kMostDiffsInMessage));
  size_t bytes = 0;
  for (auto diff = diffs.begin(); diff != diffs.end() && bytes < kFragmentBytes; ++diff) {
    for (partial_ = *diff; partial_ && bytes < kFragmentBytes;)
      RETURN_IF_ERROR(AddFragment(message, bytes));
  }
  return absl::OkStatus();
}

// After an error it has changed nothing, and can be called again.
absl::Status Subscription::AddFragment(std::string& message, size_t& bytes) {
  const SpannerDiff& diff = *partial_;
  IndexedFragment::Slice slice;
  std::string_view changes;
  if (!diff.fragments.empty()) {
    const std::string& whole = diff.fragments[next_fragment_];
    changes = whole;
    if (!filter_.wants_all() || HasNameTable(whole)) {
      ASSIGN_OR_RETURN(const auto indexed, cache_->Index(diff, next_fragment_));
      slice = indexed->Select(filter_, next_change_);
      changes = slice.changes;
      bytes += indexed->bytes();  // So a crowd goes through a large diff in step, and shares it.
    }
    bytes += std::max(whole.size(), changes.size());
  }
  RETURN_IF_ERROR(host_.tenant().Grow(buffer_, message.size() + changes.size()));
  next_change_ = slice.next;
  if (next_change_ == 0) ++next_fragment_;
  const bool more = next_fragment_ < diff.fragments.size();
  v1::Event event = Label(v1::EVENT_KIND_DIFF, diff.revision, /*fragment=*/more);
  event.set_time(static_cast<double>(diff.time) / kMicroseconds);
  AppendEvent(event, changes, message);
  if (more) return absl::OkStatus();
  next_fragment_ = 0;
  sent_ = diff.revision;
  // Revisions from before the subscription do not count toward the metric of delay.
  if (diff.made >= opened_) unwritten_.push_back(diff.made);
  partial_ = nullptr;
  return absl::OkStatus();
}

v1::Event Subscription::Label(v1::EventKind kind, uint64_t revision, bool fragment) const {
  v1::Event event;
  event.set_kind(kind);
  event.set_revision(revision);
  event.set_fragment(fragment);
  if (!fragment) event.set_cursor(MakeCursor(host_.identity(), revision));
  return event;
}

}  // namespace dynspan::server
