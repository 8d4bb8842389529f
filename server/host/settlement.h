#ifndef DYNSPAN_SERVER_HOST_SETTLEMENT_H_
#define DYNSPAN_SERVER_HOST_SETTLEMENT_H_

#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/run/executor.h"
#include "server/run/signal.h"

namespace dynspan::server {

// The news of one Settle call, on its way from the graph to the stream. Only the latest is kept, so
// a slow reader costs nothing. Any thread may call it.
class Settlement {
 public:
  using News = absl::StatusOr<v1::SettleResponse>;

  explicit Settlement(Executor& delivery) : signal_(std::make_shared<Signal>(delivery)) {}

  // Nothing follows an error, or news that it is settled.
  void Report(News news) {
    {
      const std::lock_guard lock(mutex_);
      news_ = std::move(news);
    }
    signal_->Fire();
  }

  std::optional<News> Take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(news_, std::nullopt);
  }

  Signal& signal() { return *signal_; }

 private:
  const std::shared_ptr<Signal> signal_;
  std::mutex mutex_;
  std::optional<News> news_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_SETTLEMENT_H_
