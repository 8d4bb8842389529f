#ifndef DYNSPAN_SERVER_WATCH_SUBSCRIPTION_H_
#define DYNSPAN_SERVER_WATCH_SUBSCRIPTION_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/watch/source.h"
#include "server/watch/watch_cache.h"

namespace dynspan::server {

// One subscriber's place in a graph's history. Live and late subscribers take the same path: each
// asks the store for the diffs after the last that it sent. So there is no hand-over at which an
// event could be lost, and a bookmark, which repeats that place, cannot overtake one.
//
// Its messages are encoded v1::WatchResponses.
class Subscription final : public Source<std::string> {
 public:
  // With no cursor or time to start from, it starts with a snapshot. It sends a bookmark when asked
  // for a message after `bookmark_interval` without one.
  static absl::StatusOr<std::unique_ptr<Subscription>> Open(std::shared_ptr<WatchCache> cache,
                                                            const v1::WatchRequest& request,
                                                            Clock::duration bookmark_interval);
  ~Subscription() override { host_.positions().Remove(position_.get()); }

  absl::StatusOr<Pull> Next(std::string& message) override;
  void Written() override;
  Signal* signal() override { return &host_.on_revision(); }
  Effort effort() const override {
    if (snapshot_ || copy_) return Effort::kScan;
    return host_.store().HasAtHand(sent_) ? Effort::kNone : Effort::kDisk;
  }

 private:
  Subscription(std::shared_ptr<WatchCache> cache, VertexFilter filter,
               Clock::duration bookmark_interval);

  void BeginSnapshot(std::unique_ptr<View> view);
  void AskCopy();
  absl::Status AddSnapshotPart(std::string& message);
  absl::Status AddReplayStart(int64_t since, std::string& message);
  absl::Status AddDiffs(std::string& message);
  // Adds the next event of `partial_`, and to `bytes` what it has read for that.
  absl::Status AddFragment(std::string& message, size_t& bytes);
  v1::Event Label(v1::EventKind kind, uint64_t revision, bool fragment) const;

  const std::shared_ptr<WatchCache> cache_;
  GraphHost& host_ = cache_->host();
  const std::shared_ptr<std::atomic<uint64_t>> position_ =
      std::make_shared<std::atomic<uint64_t>>();
  const VertexFilter filter_;
  const Clock::duration bookmark_interval_;
  const Clock::time_point opened_ = Clock::now();

  Counter::Lease filter_bytes_ = host_.tenant().NewBuffer();
  Counter::Lease buffer_ = host_.tenant().NewBuffer();  // The message that is being written.
  std::shared_ptr<SpannerCopy> copy_;  // Until it has given this subscriber its snapshot.
  std::unique_ptr<View> snapshot_;     // Until its last part is sent.
  std::optional<int64_t> since_;       // For a replay, until its first message.
  uint64_t sent_ = 0;                  // The last whole revision.
  // A diff of which only some fragments are sent. Holding it lets the revision be finished even if
  // history moves on.
  DiffPointer partial_;
  size_t next_fragment_ = 0, next_change_ = 0;
  std::optional<Clock::time_point> last_message_;
  std::vector<Clock::time_point> unwritten_;  // When the last message's revisions were made.
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_SUBSCRIPTION_H_
