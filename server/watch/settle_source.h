#ifndef DYNSPAN_SERVER_WATCH_SETTLE_SOURCE_H_
#define DYNSPAN_SERVER_WATCH_SETTLE_SOURCE_H_

#include <memory>
#include <optional>
#include <utility>

#include "server/host/settlement.h"
#include "server/watch/source.h"

namespace dynspan::server {

// The progress of one Settle call, up to its end.
class SettleSource final : public Source<v1::SettleResponse> {
 public:
  explicit SettleSource(std::shared_ptr<Settlement> settlement)
      : settlement_(std::move(settlement)) {}

  absl::StatusOr<Pull> Next(v1::SettleResponse& message) override {
    if (settled_) return Pull::kEnd;
    const std::optional<Settlement::News> news = settlement_->Take();
    if (!news) return Pull::kIdle;
    if (!news->ok()) return news->status();
    message = **news;
    settled_ = message.settled();
    return Pull::kMessage;
  }

  Effort effort() const override { return Effort::kNone; }
  Signal* signal() override { return &settlement_->signal(); }

 private:
  const std::shared_ptr<Settlement> settlement_;
  bool settled_ = false;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_SETTLE_SOURCE_H_
