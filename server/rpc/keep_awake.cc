#include "server/rpc/keep_awake.h"

#include <grpcpp/generic/generic_stub.h>

#include <chrono>

#include "absl/synchronization/notification.h"
#include "server/run/periodic.h"

namespace dynspan::server {
namespace {

constexpr std::chrono::milliseconds kInterval{400};

// Whatever the answer, it comes through the threads that are to stay awake.
void Poke(grpc::GenericStub& stub) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kInterval);
  const grpc::Slice empty;
  const grpc::ByteBuffer request(&empty, 1);
  grpc::ByteBuffer response;
  absl::Notification answered;
  stub.UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [&](const grpc::Status&) { answered.Notify(); });
  answered.WaitForNotification();
}

}  // namespace

std::jthread KeepAwake(grpc::Server& server) {
  return RunPeriodically(
      "dynspan-awake", kInterval,
      [stub = grpc::GenericStub(server.InProcessChannel({}))]() mutable { Poke(stub); });
}

}  // namespace dynspan::server
