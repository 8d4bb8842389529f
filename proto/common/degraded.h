// A server is *degraded* while its store has no room for batches. It still serves reads, and
// deletes graphs, so its overall health stays SERVING.
#ifndef DYNSPAN_PROTO_COMMON_DEGRADED_H_
#define DYNSPAN_PROTO_COMMON_DEGRADED_H_

namespace dynspan {

// gRPC's health check of this name answers NOT_SERVING then, and whenever the overall one does.
inline constexpr const char* kWritesService = "dynspan.writes";
// Health checks need no token, so this is all that they tell of the cause.
inline constexpr const char* kDegradedText =
    "degraded: the store is full or cannot be written, so batches are refused; graphs can still be "
    "read and deleted, and the server's log has the cause";

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_COMMON_DEGRADED_H_
