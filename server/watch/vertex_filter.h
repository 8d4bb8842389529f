#ifndef DYNSPAN_SERVER_WATCH_VERTEX_FILTER_H_
#define DYNSPAN_SERVER_WATCH_VERTEX_FILTER_H_

#include <cstdint>
#include <string>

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
    filter.ids_.insert(request.ids().begin(), request.ids().end());
    filter.names_.insert(request.names().begin(), request.names().end());
    return filter;
  }

  bool wants_all() const { return ids_.empty() && names_.empty(); }

  // Encodes the wanted ones of these changes to edges.
  std::string Select(const v1::Updates& changes) const {
    if (wants_all()) return changes.SerializeAsString();
    v1::Updates wanted;
    for (UpdateReader reader(changes); !reader.done();) {
      if (const Update change = reader.Next(); Has(change.u) || Has(change.v))
        Append(change, wanted);
    }
    return wanted.SerializeAsString();
  }

 private:
  bool Has(Vertex vertex) const {
    if (!vertex.named()) return ids_.contains(vertex.number());
    return names_.contains(absl::string_view(vertex.name().data(), vertex.name().size()));
  }

  absl::flat_hash_set<uint64_t> ids_;
  absl::flat_hash_set<std::string> names_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_VERTEX_FILTER_H_
