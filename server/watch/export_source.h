#ifndef DYNSPAN_SERVER_WATCH_EXPORT_SOURCE_H_
#define DYNSPAN_SERVER_WATCH_EXPORT_SOURCE_H_

#include <memory>
#include <string>
#include <utility>

#include "dynspan/columns.h"
#include "server/host/cursor.h"
#include "server/host/graph_host.h"
#include "server/watch/source.h"

namespace dynspan::server {

// The parts of one set of edges, at the latest revision.
class ExportSource final : public Source<v1::ExportResponse> {
 public:
  ExportSource(const GraphHost& host, v1::EdgeSet set)
      : only_pins_(set == v1::EDGE_SET_PINNED),
        view_(host.store().OpenView(only_pins_ || set == v1::EDGE_SET_GRAPH ? EdgeSet::kGraph
                                                                            : EdgeSet::kSpanner)),
        cursor_(MakeCursor(host.identity(), view_->revision())) {
    view_->ChargeTo(host.tenant());
  }

  absl::StatusOr<Pull> Next(v1::ExportResponse& message) override {
    if (!view_) return Pull::kEnd;
    ASSIGN_OR_RETURN(const bool more, view_->Next(*message.mutable_edges()));
    Select(*message.mutable_edges());
    message.set_revision(view_->revision());
    message.set_cursor(cursor_);
    if (!more) view_.reset();
    return Pull::kMessage;
  }

  Effort effort() const override { return view_ ? Effort::kScan : Effort::kNone; }

 private:
  void Select(v1::Updates& edges) const {
    if (!only_pins_) {
      for (int& operation : *edges.mutable_operations()) operation = v1::OPERATION_INSERT;
      return;
    }
    v1::Updates pins;
    for (UpdateReader reader(edges); !reader.done();) {
      if (const Update edge = reader.Next(); edge.kind == Update::Kind::kPin) Append(edge, pins);
    }
    edges = std::move(pins);
  }

  const bool only_pins_;
  std::unique_ptr<View> view_;
  const std::string cursor_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_EXPORT_SOURCE_H_
