// A whole set of edges is passed round as insertions in sorted order, cut into parts. A plain
// part fits a message; name_table.h explains the other form. In G, a pinned edge appears as a pin.
#ifndef DYNSPAN_SERVER_STORE_PARTS_H_
#define DYNSPAN_SERVER_STORE_PARTS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/tenant/tenant.h"

namespace dynspan::server {

enum class EdgeSet : uint8_t { kSpanner, kGraph };

// Replaces its argument with the next part, and returns whether more follow. Only an empty set has
// an empty part. Each copy of a source that has not been called yet reads the set from its start.
using PartSource = std::function<absl::StatusOr<bool>(v1::Updates&)>;

// Each string is an encoded v1::Updates.
using Parts = std::vector<std::string>;

inline PartSource ReadParts(std::shared_ptr<const Parts> parts) {
  return [parts = std::move(parts), next = size_t{0}](v1::Updates& part) mutable {
    part.Clear();
    if (next < parts->size()) part.ParseFromString((*parts)[next++]);
    return next < parts->size();
  };
}

// Calls `take` for each part that is not empty, and stops at an error. It reads a copy.
// NOLINTNEXTLINE(performance-unnecessary-value-param): a call changes the state of the source.
inline absl::Status ForEachPart(PartSource source,
                                absl::FunctionRef<absl::Status(const v1::Updates&)> take) {
  v1::Updates part;
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(more, source(part));
    if (!part.operations().empty()) RETURN_IF_ERROR(take(part));
  }
  return absl::OkStatus();
}

// Reads all parts into memory.
inline absl::StatusOr<std::shared_ptr<const Parts>> EncodeParts(const PartSource& source) {
  const auto parts = std::make_shared<Parts>();
  RETURN_IF_ERROR(ForEachPart(source, [&](const v1::Updates& part) {
    parts->push_back(part.SerializeAsString());
    return absl::OkStatus();
  }));
  return parts;
}

inline size_t BytesOf(const Parts& parts) {
  size_t bytes = 0;
  for (const std::string& part : parts) bytes += part.size();
  return bytes;
}

// G or H at one revision, in plain parts. Later revisions do not change it. Use it from one thread
// at a time.
class View {
 public:
  using Opener = std::function<absl::StatusOr<PartSource>()>;

  // Once it is open, it holds about so many bytes, with the part that was read last.
  View(uint64_t revision, size_t bytes, Opener open)
      : revision_(revision), bytes_(bytes), open_(std::move(open)) {}

  // Call this before opening it. It then counts as one of the tenant's buffers, and opens only if
  // there is room for that.
  void ChargeTo(Tenant& tenant) {
    tenant_ = &tenant;
    buffer_ = tenant.NewBuffer();
  }

  uint64_t revision() const { return revision_; }
  // Opening and reading may take long, so do them where that delays no update. Until a view is
  // open, it may keep the store from freeing space, also that of other graphs.
  absl::Status Open() {
    if (source_) return absl::OkStatus();
    if (tenant_ != nullptr) RETURN_IF_ERROR(tenant_->Grow(buffer_, bytes_));
    ASSIGN_OR_RETURN(source_, open_());
    return absl::OkStatus();
  }
  // Works as a PartSource does, and opens the view first if need be.
  absl::StatusOr<bool> Next(v1::Updates& edges) {
    RETURN_IF_ERROR(Open());
    return source_(edges);
  }

 private:
  const uint64_t revision_;
  const size_t bytes_;
  const Opener open_;
  Tenant* tenant_ = nullptr;
  Counter::Lease buffer_;
  PartSource source_;
};

// Both views of one revision, and the settings that the graph had then.
struct Views {
  std::unique_ptr<View> spanner, graph;
  v1::Settings settings;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_PARTS_H_
