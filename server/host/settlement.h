#ifndef DYNSPAN_SERVER_HOST_SETTLEMENT_H_
#define DYNSPAN_SERVER_HOST_SETTLEMENT_H_

#include <memory>
#include <optional>
#include <utility>

#include "dynspan/v1/dynspan.pb.h"
#include "proto/common/mutex.h"
#include "server/base/signal.h"

namespace dynspan::server {

// The progress of one Settle call, on its way from the graph to the stream. Only the latest report
// is kept, so a slow reader costs nothing. Any thread may call it.
class Settlement {
 public:
  using News = absl::StatusOr<v1::SettleResponse>;

  explicit Settlement(Executor& delivery) : signal_(std::make_shared<Signal>(delivery)) {}

  // An error is the last report, and so is one that says that the graph is settled.
  void Report(News news) {
    {
      const MutexLock lock(mutex_);
      news_ = std::move(news);
    }
    signal_->Fire();
  }

  std::optional<News> Take() {
    const MutexLock lock(mutex_);
    return std::exchange(news_, std::nullopt);
  }

  Signal& signal() { return *signal_; }

 private:
  const std::shared_ptr<Signal> signal_;
  Mutex mutex_;
  std::optional<News> news_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_SETTLEMENT_H_
