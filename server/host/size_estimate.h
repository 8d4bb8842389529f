#ifndef DYNSPAN_SERVER_HOST_SIZE_ESTIMATE_H_
#define DYNSPAN_SERVER_HOST_SIZE_ESTIMATE_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "server/store/backend.h"

namespace dynspan::server {

// Estimates the memory of an engine for this graph, without building one. It reads G and H once,
// and stops at an error of `interruption`.
absl::StatusOr<uint64_t> EstimateEngineBytes(const v1::Settings& settings, const Snapshot& source,
                                             absl::FunctionRef<absl::Status()> interruption);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_SIZE_ESTIMATE_H_
