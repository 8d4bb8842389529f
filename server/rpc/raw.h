// Calls that carry vertices take raw bytes. gRPC gives no cause for a message that it cannot parse,
// and in a stream reports one as the end, which would look like success. Watch is raw too, since
// its messages come encoded.
#ifndef DYNSPAN_SERVER_RPC_RAW_H_
#define DYNSPAN_SERVER_RPC_RAW_H_

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/byte_buffer.h>

#include <string>
#include <utility>

#include "dynspan/v1/dynspan.pb.h"
#include "server/base/errors.h"

namespace dynspan::server {

// Copying a ByteBuffer shares its bytes.
template <typename Request>
absl::StatusOr<Request> Decode(grpc::ByteBuffer bytes) {
  Request request;
  if (grpc::SerializationTraits<Request>::Deserialize(&bytes, &request).ok()) return request;
  return errors::UnreadableMessage();
}

// Each of these puts a message where gRPC will take it from. The first takes over the string.
inline void Fill(std::string bytes, grpc::ByteBuffer& wire) {
  auto* const owned = new std::string(std::move(bytes));
  const grpc::Slice slice(
      owned->data(), owned->size(), [](void* text) { delete static_cast<std::string*>(text); },
      owned);
  wire = {&slice, 1};
}
inline void Fill(const google::protobuf::MessageLite& message, grpc::ByteBuffer& wire) {
  Fill(message.SerializeAsString(), wire);
}
template <typename Message>
void Fill(Message message, Message& wire) {
  wire = std::move(message);
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_RPC_RAW_H_
