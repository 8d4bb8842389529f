// Checks that ThreadSanitizer's suppressions leave a race in a gRPC handler visible.
#ifdef __SANITIZE_THREAD__
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/grpcpp.h>
#include <gtest/gtest.h>

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <thread>

#include "proto/common/health.h"

namespace dynspan::test {
namespace {

struct RacyService final : grpc::CallbackGenericService {
  grpc::ServerGenericBidiReactor* CreateReactor(
      grpc::GenericCallbackServerContext* context) override {
    ++unguarded;
    called.store(true, std::memory_order_relaxed);  // A relaxed store orders nothing.
    return CallbackGenericService::CreateReactor(context);
  }

  // It fills a whole word, since the sanitizer remembers only a few accesses to each.
  int64_t unguarded = 0;
  std::atomic<bool> called = false;
};

void CallHandler(bool race) {
  RacyService service;
  grpc::ServerBuilder builder;
  builder.RegisterCallbackGenericService(&service);
  const auto server = builder.BuildAndStart();
  const std::jthread other([&] {
    while (!service.called.load(std::memory_order_relaxed)) std::this_thread::yield();
    if (race) ++service.unguarded;
  });
  grpc::ClientContext context;
  bool serving = false;
  CallHealthCheck(server->InProcessChannel({}), context, serving);
}

TEST(SanitizerDeathTest, ReportsARaceInAHandler) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT((CallHandler(/*race=*/false), std::exit(0)), testing::ExitedWithCode(0), "");
  EXPECT_EXIT((CallHandler(/*race=*/true), std::exit(0)), testing::ExitedWithCode(66), "data race");
}

}  // namespace
}  // namespace dynspan::test
#endif
