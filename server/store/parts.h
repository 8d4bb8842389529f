// A set of edges as insertions in sorted order, cut into parts that each fit a message. In G, a
// pinned edge is a pin.
#ifndef DYNSPAN_SERVER_STORE_PARTS_H_
#define DYNSPAN_SERVER_STORE_PARTS_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::server {

// Replaces its argument with the next part, and returns whether more follow. Only an empty set has
// an empty part.
using PartSource = std::function<absl::StatusOr<bool>(v1::Updates&)>;

// Encoded v1::Updates.
using Parts = std::vector<std::string>;

inline PartSource ReadParts(std::shared_ptr<const Parts> parts) {
  return [parts = std::move(parts), next = size_t{0}](v1::Updates& part) mutable {
    part.Clear();
    if (next < parts->size()) part.ParseFromString((*parts)[next++]);
    return next < parts->size();
  };
}

// Calls `take` for each part that is not empty, and stops at an error.
inline absl::Status ForEachPart(const PartSource& source,
                                absl::FunctionRef<absl::Status(const v1::Updates&)> take) {
  v1::Updates part;
  while (true) {
    const absl::StatusOr<bool> more = source(part);
    absl::Status status = more.ok() && !part.operations().empty() ? take(part) : more.status();
    if (!status.ok() || !*more) return status;
  }
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_PARTS_H_
