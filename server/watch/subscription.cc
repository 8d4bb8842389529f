#include "server/watch/subscription.h"

#include <utility>

#include "dynspan/columns.h"
#include "server/run/errors.h"
#include "server/watch/cursor.h"
#include "server/watch/event_bytes.h"

namespace dynspan::server {
namespace {

constexpr size_t kMostDiffsInMessage = 256;

}  // namespace

Subscription::Subscription(std::shared_ptr<GraphHost> host, VertexFilter filter,
                           Clock::duration bookmark_interval)
    : host_(std::move(host)), filter_(std::move(filter)), bookmark_interval_(bookmark_interval) {}

absl::StatusOr<std::unique_ptr<Subscription>> Subscription::Open(
    std::shared_ptr<GraphHost> host, const v1::WatchRequest& request,
    Clock::duration bookmark_interval) {
  absl::StatusOr<VertexFilter> filter =
      VertexFilter::For(request, host->identity().settings.named());
  if (!filter.ok()) return filter.status();
  std::unique_ptr<Subscription> self(
      new Subscription(std::move(host), *std::move(filter), bookmark_interval));
  const GraphStore& store = self->host_->store();
  if (request.cursor().empty()) {
    self->snapshot_ = store.OpenView(EdgeSet::kSpanner);
    self->sent_ = self->snapshot_->revision();
    self->place_.Reach(self->sent_);
    return self;
  }
  const absl::StatusOr<uint64_t> revision = ReadCursor(self->host_->identity(), request.cursor());
  if (!revision.ok()) return revision.status();
  if (*revision > store.revision()) return errors::CursorAhead(*revision, store.revision());
  if (absl::Status status = store.ReadDiffs(*revision, 0).status(); !status.ok()) return status;
  self->sent_ = *revision;
  self->place_.Reach(self->sent_);
  return self;
}

absl::StatusOr<Pull> Subscription::Next(std::string& message) {
  // Read before the store is, so that what was stored before the graph closed still goes out.
  const absl::Status closed = host_->closed();
  const Clock::time_point now = Clock::now();
  absl::Status status;
  if (snapshot_) {
    status = AddSnapshotPart(message);
  } else if (last_message_) {  // Else this is a resumed watch, which opens with a bookmark.
    status = AddDiffs(message);
  }
  if (!status.ok()) return status;
  if (message.empty()) {
    if (last_message_ && !closed.ok()) return closed;
    if (last_message_ && now - *last_message_ < bookmark_interval_) return Pull::kIdle;
    AppendEvent(Label(v1::EVENT_KIND_BOOKMARK, sent_, /*fragment=*/false), {}, message);
  }
  last_message_ = now;
  return Pull::kMessage;
}

void Subscription::Written() {
  place_.Reach(sent_);
  host_->NoteDelivered(unwritten_);
  unwritten_.clear();
}

absl::Status Subscription::AddSnapshotPart(std::string& message) {
  v1::Updates part;
  const absl::StatusOr<bool> more = snapshot_->Next(part);
  if (!more.ok()) return more.status();
  AppendEvent(Label(v1::EVENT_KIND_SNAPSHOT, sent_, /*fragment=*/*more), filter_.Select(part),
              message);
  if (!*more) snapshot_.reset();
  return absl::OkStatus();
}

// A message ends once kFragmentBytes have been read for it, so it has at most about twice that.
absl::Status Subscription::AddDiffs(std::string& message) {
  size_t bytes = 0;
  if (partial_) {
    AddDiff(std::exchange(partial_, nullptr), message, bytes);
    return absl::OkStatus();
  }
  const auto diffs = host_->store().ReadDiffs(sent_, kMostDiffsInMessage);
  if (!diffs.ok()) return diffs.status();
  for (const std::shared_ptr<const SpannerDiff>& diff : *diffs) {
    if (bytes >= kFragmentBytes) break;
    AddDiff(diff, message, bytes);
  }
  return absl::OkStatus();
}

void Subscription::AddDiff(const std::shared_ptr<const SpannerDiff>& diff, std::string& message,
                           size_t& bytes) {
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
  // Catching up on what came before the subscription is no delay of ours.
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
