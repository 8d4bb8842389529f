#ifndef DYNSPAN_SERVER_WATCH_BACKUP_SOURCE_H_
#define DYNSPAN_SERVER_WATCH_BACKUP_SOURCE_H_

#include <memory>
#include <optional>
#include <utility>

#include "server/host/graph_host.h"
#include "server/watch/source.h"

namespace dynspan::server {

// Sends a header, then H and G at one revision, and then the end.
class BackupSource final : public Source<v1::BackupResponse> {
 public:
  explicit BackupSource(const GraphHost& host) : views_(host.store().OpenViews()) {
    views_.graph->ChargeTo(host.tenant());  // Only one of the two is read at a time.
    const GraphIdentity& graph = host.identity();
    header_->set_graph(graph.name);
    header_->set_epoch(graph.epoch);
    *header_->mutable_settings() = views_.settings;
    header_->set_revision(views_.graph->revision());
  }

  absl::StatusOr<Pull> Next(v1::BackupResponse& message) override {
    v1::BackupPart& part = *message.mutable_part();
    if (header_) {
      RETURN_IF_ERROR(views_.spanner->Open());
      RETURN_IF_ERROR(views_.graph->Open());
      *part.mutable_header() = *std::exchange(header_, std::nullopt);
    } else if (views_.spanner) {
      RETURN_IF_ERROR(Read(views_.spanner, *part.mutable_spanner_edges()));
      end_->set_spanner_edges(end_->spanner_edges() + part.spanner_edges().operations_size());
    } else if (views_.graph) {
      RETURN_IF_ERROR(Read(views_.graph, *part.mutable_graph_edges()));
      end_->set_edges(end_->edges() + part.graph_edges().operations_size());
    } else if (end_) {
      *part.mutable_end() = *std::exchange(end_, std::nullopt);
    } else {
      return Pull::kEnd;
    }
    return Pull::kMessage;
  }

  Effort effort() const override { return views_.graph ? Effort::kScan : Effort::kNone; }

 private:
  static absl::Status Read(std::unique_ptr<View>& view, v1::Updates& edges) {
    const absl::StatusOr<bool> more = view->Next(edges);
    if (more.ok() && !*more) view.reset();
    return more.status();
  }

  // Each of these is dropped once it has been sent.
  std::optional<v1::BackupHeader> header_{std::in_place};
  Views views_;
  std::optional<v1::BackupEnd> end_{std::in_place};
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_BACKUP_SOURCE_H_
