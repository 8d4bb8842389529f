#ifndef DYNSPAN_SERVER_WATCH_BACKUP_SOURCE_H_
#define DYNSPAN_SERVER_WATCH_BACKUP_SOURCE_H_

#include <memory>
#include <optional>
#include <utility>

#include "server/store/store.h"
#include "server/watch/source.h"

namespace dynspan::server {

// A header, H and G at one revision, and the end.
class BackupSource final : public Source<v1::BackupResponse> {
 public:
  BackupSource(const GraphIdentity& graph, Views views) : views_(std::move(views)) {
    header_->set_graph(graph.name);
    header_->set_epoch(graph.epoch);
    *header_->mutable_settings() = graph.settings;
    header_->set_revision(views_.graph->revision());
  }

  absl::StatusOr<Pull> Next(v1::BackupResponse& message) override {
    v1::BackupPart& part = *message.mutable_part();
    absl::Status status;
    if (header_) {
      status = views_.spanner->Open();
      status.Update(views_.graph->Open());
      *part.mutable_header() = *std::exchange(header_, std::nullopt);
    } else if (views_.spanner) {
      status = Read(views_.spanner, *part.mutable_spanner_edges());
      end_->set_spanner_edges(end_->spanner_edges() + part.spanner_edges().operations_size());
    } else if (views_.graph) {
      status = Read(views_.graph, *part.mutable_graph_edges());
      end_->set_edges(end_->edges() + part.graph_edges().operations_size());
    } else if (end_) {
      *part.mutable_end() = *std::exchange(end_, std::nullopt);
    } else {
      return Pull::kEnd;
    }
    if (!status.ok()) return status;
    return Pull::kMessage;
  }

  Effort effort() const override { return views_.graph ? Effort::kScan : Effort::kNone; }

 private:
  static absl::Status Read(std::unique_ptr<View>& view, v1::Updates& edges) {
    const absl::StatusOr<bool> more = view->Next(edges);
    if (more.ok() && !*more) view.reset();
    return more.status();
  }

  // Each goes once it is sent.
  std::optional<v1::BackupHeader> header_{std::in_place};
  Views views_;
  std::optional<v1::BackupEnd> end_{std::in_place};
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_BACKUP_SOURCE_H_
