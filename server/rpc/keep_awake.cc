#include "server/rpc/keep_awake.h"

#include <grpcpp/generic/generic_stub.h>
#include <pthread.h>

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "absl/synchronization/notification.h"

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
  return std::jthread([channel = server.InProcessChannel({})](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "dynspan-awake");
    grpc::GenericStub stub(channel);
    std::mutex mutex;
    std::condition_variable_any sleep;
    std::unique_lock lock(mutex);
    while (!sleep.wait_for(lock, stop, kInterval, [&] { return stop.stop_requested(); }))
      Poke(stub);
  });
}

}  // namespace dynspan::server
