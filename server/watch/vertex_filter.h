#ifndef DYNSPAN_SERVER_WATCH_VERTEX_FILTER_H_
#define DYNSPAN_SERVER_WATCH_VERTEX_FILTER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "dynspan/columns.h"
#include "server/base/errors.h"

namespace dynspan::server {

// The vertices whose edges a subscriber wants. With none, it wants all.
class VertexFilter {
 public:
  static absl::StatusOr<VertexFilter> For(const v1::WatchRequest& request, bool named) {
    if (named ? !request.ids().empty() : !request.names().empty()) {
      return errors::BadFilter(named ? "the graph's vertices are names, not numbers"
                                     : "the graph's vertices are numbers, not names");
    }
    if (const int count = request.ids_size() + request.names_size(); count > kMaxWatchedVertices) {
      return errors::BadFilter(
          absl::StrCat("there are ", count, "; the limit is ", kMaxWatchedVertices));
    }
    for (int index = 0; index < request.names_size(); ++index) {
      const absl::Status status = CheckName(request.names(index));
      if (!status.ok())
        return errors::BadFilter(absl::StrCat("name ", index, ": ", status.message()));
    }
    VertexFilter filter;
    filter.names_.assign(request.names().begin(), request.names().end());
    filter.vertices_.insert(filter.names_.begin(), filter.names_.end());
    filter.vertices_.insert(request.ids().begin(), request.ids().end());
    return filter;
  }
  VertexFilter(VertexFilter&&) = default;  // A copy's vertices would point to the original's names.

  bool wants_all() const { return vertices_.empty(); }
  bool Wants(const Update& change) const {
    return wants_all() || vertices_.contains(change.u) || vertices_.contains(change.v);
  }
  const absl::flat_hash_set<Vertex>& vertices() const { return vertices_; }

  // Encodes the wanted ones of these changes to edges. It looks at every one.
  std::string Select(const v1::Updates& changes) const {
    if (wants_all()) return changes.SerializeAsString();
    v1::Updates wanted;
    for (UpdateReader reader(changes); !reader.done();) {
      if (const Update change = reader.Next(); Wants(change)) Append(change, wanted);
    }
    return wanted.SerializeAsString();
  }

 private:
  VertexFilter() = default;

  std::vector<std::string> names_;
  absl::flat_hash_set<Vertex> vertices_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_VERTEX_FILTER_H_
