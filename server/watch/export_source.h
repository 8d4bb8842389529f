#ifndef DYNSPAN_SERVER_WATCH_EXPORT_SOURCE_H_
#define DYNSPAN_SERVER_WATCH_EXPORT_SOURCE_H_

#include <memory>
#include <string>
#include <utility>

#include "server/store/store.h"
#include "server/watch/cursor.h"
#include "server/watch/source.h"

namespace dynspan::server {

// The parts of one view.
class ExportSource final : public Source<v1::ExportResponse> {
 public:
  ExportSource(const GraphIdentity& graph, std::unique_ptr<View> view)
      : cursor_(MakeCursor(graph, view->revision())), view_(std::move(view)) {}

  absl::StatusOr<Pull> Next(v1::ExportResponse& message) override {
    if (!view_) return Pull::kEnd;
    const absl::StatusOr<bool> more = view_->Next(*message.mutable_edges());
    if (!more.ok()) return more.status();
    message.set_revision(view_->revision());
    message.set_cursor(cursor_);
    if (!*more) view_.reset();
    return Pull::kMessage;
  }

  Effort effort() const override { return view_ ? Effort::kScan : Effort::kNone; }

 private:
  const std::string cursor_;
  std::unique_ptr<View> view_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_EXPORT_SOURCE_H_
