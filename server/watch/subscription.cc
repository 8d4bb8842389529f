#include "server/watch/subscription.h"

#include <google/protobuf/io/coded_stream.h>

#include <array>
#include <utility>

#include "dynspan/columns.h"
#include "server/base/errors.h"
#include "server/host/cursor.h"

namespace dynspan::server {
namespace {

constexpr size_t kMostDiffsInMessage = 256;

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

Subscription::Subscription(std::shared_ptr<GraphHost> host, VertexFilter filter,
                           Clock::duration bookmark_interval)
    : host_(std::move(host)), filter_(std::move(filter)), bookmark_interval_(bookmark_interval) {}

absl::StatusOr<std::unique_ptr<Subscription>> Subscription::Open(
    std::shared_ptr<GraphHost> host, const v1::WatchRequest& request,
    Clock::duration bookmark_interval) {
  ASSIGN_OR_RETURN(VertexFilter filter,
                   VertexFilter::For(request, host->identity().settings.named()));
  std::unique_ptr<Subscription> self(
      new Subscription(std::move(host), std::move(filter), bookmark_interval));
  const RevisionLog& store = self->host_->store();
  if (request.cursor().empty()) {
    self->snapshot_ = store.OpenView(EdgeSet::kSpanner);
    self->sent_ = self->snapshot_->revision();
  } else {
    ASSIGN_OR_RETURN(self->sent_, ReadCursor(self->host_->identity(), request.cursor()));
    if (self->sent_ > store.revision()) return errors::CursorAhead(self->sent_, store.revision());
    RETURN_IF_ERROR(store.ReadDiffs(self->sent_, 0).status());
  }
  *self->position_ = self->sent_;
  self->host_->positions().Add(self->position_);
  return self;
}

absl::StatusOr<Pull> Subscription::Next(std::string& message) {
  // This is read before the store, so that all that was stored before the close is still sent.
  const absl::Status closed = host_->closed();
  const Clock::time_point now = Clock::now();
  if (snapshot_) {
    RETURN_IF_ERROR(AddSnapshotPart(message));
  } else if (last_message_) {  // Else this is a resumed watch, which opens with a bookmark.
    RETURN_IF_ERROR(AddDiffs(message));
  }
  if (message.empty()) {
    if (last_message_ && !closed.ok()) return closed;
    if (last_message_ && now - *last_message_ < bookmark_interval_) return Pull::kIdle;
    AppendEvent(Label(v1::EVENT_KIND_BOOKMARK, sent_, /*fragment=*/false), {}, message);
  }
  last_message_ = now;
  return Pull::kMessage;
}

void Subscription::Written() {
  *position_ = sent_;
  host_->NoteDelivered(unwritten_);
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

// A message ends once kFragmentBytes have been read for it, so it has at most about twice that.
absl::Status Subscription::AddDiffs(std::string& message) {
  size_t bytes = 0;
  if (partial_) {
    AddDiff(std::exchange(partial_, nullptr), message, bytes);
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const Diffs diffs, host_->store().ReadDiffs(sent_, kMostDiffsInMessage));
  for (const DiffPointer& diff : diffs) {
    if (bytes >= kFragmentBytes) break;
    AddDiff(diff, message, bytes);
  }
  return absl::OkStatus();
}

void Subscription::AddDiff(const DiffPointer& diff, std::string& message, size_t& bytes) {
  for (bool more = true; more;) {
    if (bytes >= kFragmentBytes) {
      partial_ = diff;
      return;
    }
    std::string_view changes;
    if (!diff->fragments.empty()) changes = diff->fragments[next_fragment_++];
    bytes += changes.size();
    std::string selected;
    if (!filter_.wants_all()) {
      v1::Updates all;
      all.ParseFromArray(changes.data(), static_cast<int>(changes.size()));
      changes = selected = filter_.Select(all);
    }
    more = next_fragment_ < diff->fragments.size();
    AppendEvent(Label(v1::EVENT_KIND_DIFF, diff->revision, /*fragment=*/more), changes, message);
  }
  next_fragment_ = 0;
  sent_ = diff->revision;
  // Revisions from before the subscription do not count toward the metric of delay.
  if (diff->made >= opened_) unwritten_.push_back(diff->made);
}

v1::Event Subscription::Label(v1::EventKind kind, uint64_t revision, bool fragment) const {
  v1::Event event;
  event.set_kind(kind);
  event.set_revision(revision);
  event.set_fragment(fragment);
  if (!fragment) event.set_cursor(MakeCursor(host_->identity(), revision));
  return event;
}

}  // namespace dynspan::server
