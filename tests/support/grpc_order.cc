// Tells ThreadSanitizer that what a thread does before it hands work to gRPC comes before what any
// thread does once gRPC hands work back. That hides a race between two threads that both pass
// through gRPC in between, but without it every hand-over looks like one.
#ifdef __SANITIZE_THREAD__
#include <dlfcn.h>
#include <grpc/grpc.h>
#include <sanitizer/tsan_interface.h>

namespace {

char hand_over;

struct Crossing {
  Crossing() { __tsan_release(&hand_over); }
  ~Crossing() { __tsan_acquire(&hand_over); }
};

template <auto kFunction, typename... Arguments>
auto Cross(const char* name, Arguments... arguments) {
  static const auto real = reinterpret_cast<decltype(kFunction)>(dlsym(RTLD_NEXT, name));
  const Crossing crossing;
  return real(arguments...);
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
#endif
