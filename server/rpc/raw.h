// Calls that carry vertices take raw bytes. gRPC gives no cause for a message that it cannot parse,
// and in a stream reports one as the end, which would look like success. Watch is raw too, since
// its messages come encoded.
#ifndef DYNSPAN_SERVER_RPC_RAW_H_
#define DYNSPAN_SERVER_RPC_RAW_H_

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/byte_buffer.h>

#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "dynspan/v1/dynspan.pb.h"
#include "server/run/errors.h"

namespace dynspan::server {

// Copying a ByteBuffer shares its bytes.
template <typename Request>
absl::StatusOr<Request> Decode(grpc::ByteBuffer bytes) {
  Request request;
  if (grpc::SerializationTraits<Request>::Deserialize(&bytes, &request).ok()) return request;
  return errors::UnreadableMessage();
}

// Takes the string over, with no copy.
inline grpc::ByteBuffer ToBuffer(std::string bytes) {
  auto* const owned = new std::string(std::move(bytes));
  const grpc::Slice slice(
      owned->data(), owned->size(), [](void* text) { delete static_cast<std::string*>(text); },
      owned);
  return {&slice, 1};
}

template <typename Response>
grpc::ByteBuffer Encode(const v1::Acknowledgement& acknowledgement) {
  Response response;
  *response.mutable_acknowledgement() = acknowledgement;
  const grpc::Slice bytes(response.SerializeAsString());
  return {&bytes, 1};
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_RAW_H_
