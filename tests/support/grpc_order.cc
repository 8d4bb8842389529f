// Tells ThreadSanitizer that what a thread does before it hands work to gRPC comes before what any
// thread does once gRPC hands work back. That hides a race between two threads that both pass
// through gRPC in between, but without it every hand-over looks like one.
#ifdef __SANITIZE_THREAD__
#include <dlfcn.h>
#include <grpc/grpc.h>
#include <grpc/support/sync.h>
#include <sanitizer/tsan_interface.h>

#include <string>
#include <typeinfo>

#include "absl/synchronization/mutex.h"

namespace {

char hand_over;

struct Crossing {
  Crossing() { __tsan_release(&hand_over); }
  ~Crossing() { __tsan_acquire(&hand_over); }
};

template <auto kFunction>
auto Real(const char* name) {
  static const auto real = reinterpret_cast<decltype(kFunction)>(dlsym(RTLD_NEXT, name));
  return real;
}

template <auto kFunction, typename... Arguments>
auto Cross(const char* name, Arguments... arguments) {
  const Crossing crossing;
  return Real<kFunction>(name)(arguments...);
}

// Finds a method with no arguments by its mangled name, which has Abseil's inline namespace in it.
auto RealMutexMethod(const char* mangled) {
  std::string name = std::string("_Z") + typeid(absl::Mutex).name() + "v";
  name.insert(name.size() - 2, mangled);
  return reinterpret_cast<void (*)(absl::Mutex*)>(dlsym(RTLD_NEXT, name.c_str()));
}

}  // namespace

// These take the place of the library's.
grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* operations, size_t count,
                                      void* tag, void* reserved) {
  return Cross<grpc_call_start_batch>(__func__, call, operations, count, tag, reserved);
}

void grpc_call_unref(grpc_call* call) { Cross<grpc_call_unref>(__func__, call); }

grpc_event grpc_completion_queue_next(grpc_completion_queue* queue, gpr_timespec deadline,
                                      void* reserved) {
  return Cross<grpc_completion_queue_next>(__func__, queue, deadline, reserved);
}

grpc_event grpc_completion_queue_pluck(grpc_completion_queue* queue, void* tag,
                                       gpr_timespec deadline, void* reserved) {
  return Cross<grpc_completion_queue_pluck>(__func__, queue, tag, deadline, reserved);
}
// gRPC's own locks, which also guard the queue of the executor that runs OnDone.
void absl::Mutex::Lock() {
  static const auto real = RealMutexMethod("4Lock");
  real(this);
  __tsan_acquire(this);
}

void absl::Mutex::Unlock() {
  static const auto real = RealMutexMethod("6Unlock");
  __tsan_release(this);
  real(this);
}

int gpr_cv_wait(gpr_cv* condition, gpr_mu* mutex, gpr_timespec deadline) {
  __tsan_release(mutex);
  const int timed_out = Real<gpr_cv_wait>(__func__)(condition, mutex, deadline);
  __tsan_acquire(mutex);
  return timed_out;
}

#endif
