// Reads and writes the packed columns of a v1::Updates message.
//
//   dynspan::v1::Updates updates;
//   dynspan::Append(dynspan::Update::Insert(1, 2), updates);
//   for (dynspan::UpdateReader reader(updates); !reader.done();) Use(reader.Next());
#ifndef DYNSPAN_COLUMNS_H_
#define DYNSPAN_COLUMNS_H_

#include <cstddef>
#include <vector>

#include "absl/status/status.h"
#include "dynspan/update.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan {

// The limits on the updates in a batch, the vertices in a watch's filter, and the demands of a
// Route.
inline constexpr int kMaxBatchUpdates = 100'000;
inline constexpr int kMaxWatchedVertices = 10'000;
inline constexpr int kMaxDemands = 100'000;
// The limit on the neighbours in one report.
inline constexpr int kMaxNeighbours = 10'000;
// No message is larger than this, except for the answers of queries.
inline constexpr size_t kMaxMessageBytes = size_t{4} << 20;
// An answer of FindPath, Route, NextHops or Explain can be this large.
inline constexpr size_t kMaxPathAnswerBytes = size_t{64} << 20;
// Long lists of updates are split into batches or fragments of about this size, which is well below
// kMaxMessageBytes.
inline constexpr size_t kFragmentBytes = size_t{1} << 20;

// The trailing metadata of StreamUpdates gives, under these keys, how many batches were
// acknowledged and the revision of the last. When a stream fails, gRPC may drop acknowledgements
// that the client has not read, but it never drops these.
inline constexpr const char* kAcknowledgedBatchesKey = "dynspan-acknowledged-batches";
inline constexpr const char* kAcknowledgedRevisionKey = "dynspan-acknowledged-revision";
// If a batch is refused because its tenant is over its quota of updates per second, this trailing
// metadata says how long to wait before sending it again.
inline constexpr const char* kRetryMillisecondsKey = "dynspan-retry-milliseconds";
// In a cluster, a server that does not have a call's graph does nothing, and sets this trailing
// metadata. Its value is the address to send the call to, or empty if that is not known yet.
inline constexpr const char* kRedirectKey = "dynspan-redirect";
// A client sets this metadata on a call that it sends to the address from a redirect.
inline constexpr const char* kRedirectedKey = "dynspan-redirected";
// A server that is part of a cluster sets this initial metadata on every answer.
inline constexpr const char* kClusterKey = "dynspan-cluster";

// Appends an update to the columns, and returns an upper bound on the bytes that it adds to the
// encoded message. All updates in one message must suit the same kind of graph.
size_t Append(const Update& update, v1::Updates& updates);
// Appends a vertex of a query, and returns an upper bound on the bytes that it adds to the encoded
// message. The vertices in one message must be all numbers or all names.
size_t Append(Vertex vertex, v1::Vertices& vertices);
// Returns the message's vertices. Their names point into the message, which must outlive them.
std::vector<Vertex> VerticesOf(const v1::Vertices& vertices);

// Returns InvalidArgument unless the columns fit together and a graph of this kind accepts every
// update. The message names the cause and the update's index.
absl::Status CheckUpdates(const v1::Updates& updates, GraphKind kind);

// Returns InvalidArgument, with the cause and the place, if a graph of this kind must refuse it.
absl::Status CheckReport(const v1::ReportRequest& report, GraphKind kind);
// Returns InvalidArgument unless a report may have this lifetime. 0 stands for the default.
absl::Status CheckLifetime(double seconds);

// Reads the updates of a message in order. The message must pass CheckUpdates. It must also outlive
// the reader and the updates, whose vertex names point into it.
class UpdateReader {
 public:
  explicit UpdateReader(const v1::Updates& updates) : updates_(&updates) {}

  bool done() const { return operation_ == updates_->operations_size(); }

  Update Next() {
    const v1::Operation operation = updates_->operations(operation_++);
    const Vertex u = NextVertex();
    if (operation == v1::OPERATION_DELETE_VERTEX) return Update::EraseVertex(u);
    const Vertex v = NextVertex();
    if (operation == v1::OPERATION_DELETE) return Update::Erase(u, v);
    if (operation == v1::OPERATION_UNPIN) return Update::Unpin(u, v);
    Update update = operation == v1::OPERATION_PIN ? Update::Pin(u, v) : Update::Insert(u, v);
    if (weight_ < updates_->weights_size()) update.weight = updates_->weights(weight_++);
    return update;
  }

 private:
  // Only the server's store fills both columns. The ids are then positions among the names.
  Vertex NextVertex() {
    const int index = vertex_++;
    if (updates_->ids().empty()) return updates_->names(index);
    const uint64_t id = updates_->ids(index);
    return updates_->names().empty() ? Vertex(id) : Vertex(updates_->names(static_cast<int>(id)));
  }

  const v1::Updates* updates_;
  int operation_ = 0, vertex_ = 0, weight_ = 0;
};

}  // namespace dynspan

#endif  // DYNSPAN_COLUMNS_H_
