// The one place where absl::Status meets grpc::Status. Their codes have the same numbers.
#ifndef DYNSPAN_PROTO_GRPC_STATUS_H_
#define DYNSPAN_PROTO_GRPC_STATUS_H_

#include <grpcpp/support/status.h>

#include <string>

#include "absl/status/status.h"

namespace dynspan {

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_GRPC_STATUS_H_
