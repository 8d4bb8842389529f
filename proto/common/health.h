#ifndef DYNSPAN_PROTO_COMMON_HEALTH_H_
#define DYNSPAN_PROTO_COMMON_HEALTH_H_

#include <grpcpp/generic/generic_stub.h>

#include <future>
#include <memory>
#include <string>
#include <string_view>

namespace dynspan {

// Makes gRPC's standard health check, and waits for the answer. `service` is a short name, or empty
// for the whole server. If the call succeeds, `serving` tells what the server said. The two
// messages are so small that we encode them by hand.
inline grpc::Status CallHealthCheck(const std::shared_ptr<grpc::Channel>& channel,
                                    grpc::ClientContext& context, bool& serving,
                                    const std::string& service = "") {
  constexpr std::string_view kServing = "\x08\x01";  // Field 1, `status`, is SERVING.
  grpc::Slice bytes(std::string{'\x0a', static_cast<char>(service.size())} + service);  // Field 1.
  const grpc::ByteBuffer request(&bytes, 1);
  grpc::ByteBuffer response;
  const auto answer = std::make_shared<std::promise<grpc::Status>>();
  std::future<grpc::Status> answered = answer->get_future();
  grpc::GenericStub(channel).UnaryCall(
      &context, "/grpc.health.v1.Health/Check", {}, &request, &response,
      [answer](const grpc::Status& end) { answer->set_value(end); });
  grpc::Status status = answered.get();
  serving = status.ok() && response.DumpToSingleSlice(&bytes).ok() &&
            std::string(bytes.begin(), bytes.end()) == kServing;
  return status;
}

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_COMMON_HEALTH_H_
