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

inline constexpr int kMaxBatchUpdates = 100'000;
inline constexpr int kMaxWatchedVertices = 10'000;
inline constexpr int kMaxDemands = 100'000;
inline constexpr size_t kMaxMessageBytes = size_t{4} << 20;
// Only the answers of FindPath and Route can pass that.
inline constexpr size_t kMaxPathAnswerBytes = size_t{64} << 20;
// Where we end a batch or a fragment, well below the limit of a message.
inline constexpr size_t kFragmentBytes = size_t{1} << 20;

// Trailing metadata of StreamUpdates: how many of its batches were acknowledged, and the revision
// of the last. gRPC may drop acknowledgements that are unread when a stream fails, but never these.
inline constexpr const char* kAcknowledgedBatchesKey = "dynspan-acknowledged-batches";
inline constexpr const char* kAcknowledgedRevisionKey = "dynspan-acknowledged-revision";
// Trailing metadata of a batch that came too soon for its tenant's rate: when to send it again.
inline constexpr const char* kRetryMillisecondsKey = "dynspan-retry-milliseconds";
// Trailing metadata of a call that a cluster's server has left undone: where to send it, or nothing
// if that is not known yet. The second is metadata of the call that follows such an address.
inline constexpr const char* kRedirectKey = "dynspan-redirect";
inline constexpr const char* kRedirectedKey = "dynspan-redirected";
// Initial metadata of every answer from a cluster's server.
inline constexpr const char* kClusterKey = "dynspan-cluster";

// All updates of one message must suit one kind of graph. Returns at least the bytes that this one
// adds to the encoding.
size_t Append(const Update& update, v1::Updates& updates);
// The same for the vertices of a query.
size_t Append(Vertex vertex, v1::Vertices& vertices);
// Names point into the message.
std::vector<Vertex> VerticesOf(const v1::Vertices& vertices);

// Returns InvalidArgument unless the columns fit together and a graph of this kind accepts every
// update. The message names the cause and the update's index.
absl::Status CheckUpdates(const v1::Updates& updates, GraphKind kind);

// Reads a message that passes CheckUpdates. Names point into the message.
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
  Vertex NextVertex() {
    const int index = vertex_++;
    return updates_->names().empty() ? Vertex(updates_->ids(index))
                                     : Vertex(updates_->names(index));
  }

  const v1::Updates* updates_;
  int operation_ = 0, vertex_ = 0, weight_ = 0;
};

}  // namespace dynspan

#endif  // DYNSPAN_COLUMNS_H_
