// The part of GraphHost that answers the calls which need the engine's certificates.
#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/numbers.h"
#include "proto/engine_messages.h"
#include "server/host/graph_host.h"
#include "server/run/errors.h"

namespace dynspan::server {
namespace {

constexpr uint32_t kMostClustersInPage = 1000;

template <typename Response>
GraphStore::Done Deliver(std::shared_ptr<Response> response,
                         std::function<void(absl::StatusOr<Response>)> done) {
  return [response = std::move(response), done = std::move(done)](const absl::Status& status) {
    done(status.ok() ? absl::StatusOr<Response>(std::move(*response)) : status);
  };
}

}  // namespace

absl::Status GraphHost::Verify(std::function<bool()> cancelled, OnVerified done) {
  const auto response = std::make_shared<v1::VerifyResponse>();
  Query query;
  query.slice = [this, response, cancelled = std::move(cancelled),
                 progress = Verification()](const Engine& engine) mutable -> absl::StatusOr<bool> {
    if (cancelled()) return absl::CancelledError();
    absl::Status status = engine.VerifySlice(limits_.turn_steps, progress);
    if (!status.ok()) return status;
    response->set_revision(revision_);
    response->set_edges_checked(progress.edges_checked);
    return progress.done;
  };
  query.done = Deliver(response, std::move(done));
  return Ask(std::move(query));
}

absl::Status GraphHost::ListClusters(const v1::ListClustersRequest& request, OnListed done) {
  uint32_t start = 0;
  if (!request.page_token().empty() && !absl::SimpleAtoi(request.page_token(), &start)) {
    return errors::BadPageToken(request.page_token());
  }
  const uint32_t size = request.page_size() == 0
                            ? kMostClustersInPage
                            : std::min(request.page_size(), kMostClustersInPage);
  const auto response = std::make_shared<v1::ListClustersResponse>();
  const auto read = [response, start, size](const Engine& engine, uint64_t revision) {
    const ClusterPage page = engine.Clusters(start, size);
    for (const Cluster& cluster : page.clusters) *response->add_clusters() = ToMessage(cluster);
    if (page.next) response->set_next_page_token(std::to_string(*page.next));
    response->set_revision(revision);
  };
  return Glance(read, Deliver(response, std::move(done)));
}

absl::Status GraphHost::Glance(std::function<void(const Engine&, uint64_t)> read,
                               GraphStore::Done done) {
  const auto slice = [this, read = std::move(read)](const Engine& engine) {
    read(engine, revision_);
    return true;
  };
  return Ask({slice, std::move(done), /*between_batches=*/true});
}

absl::Status GraphHost::Ask(Query query) {
  const std::lock_guard lock(mutex_);
  if (!refusal_.ok()) return refusal_;
  if (queries_.size() >= limits_.open_queries) {
    return errors::TooMany("calls that read one graph's certificates", limits_.open_queries);
  }
  queries_.push_back(std::move(query));
  ScheduleLocked();
  return absl::OkStatus();
}

// The oldest long query gets a slice, and in a gap so does each that waits for one. An answer waits
// for the store, so that the revision which it names can be read.
void GraphHost::RunQueries() {
  std::unique_lock lock(mutex_);
  bool sliced = false;
  for (size_t waiting = queries_.size(); waiting > 0; --waiting) {
    Query& query = queries_.front();
    const bool runs = query.between_batches ? !job_ : !std::exchange(sliced, true);
    lock.unlock();
    const absl::StatusOr<bool> complete = runs ? query.slice(*engine_) : false;
    lock.lock();
    Query taken = std::move(query);
    queries_.pop_front();
    if (complete.ok() && !*complete) {
      queries_.push_back(std::move(taken));
      continue;
    }
    lock.unlock();
    store_->Flush([done = std::move(taken.done), status = complete.status()](
                      const absl::Status& stored) { done(status.ok() ? stored : status); });
    lock.lock();
  }
}

}  // namespace dynspan::server
