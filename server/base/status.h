// absl::Status, with the two macros that Google's code uses to pass an error up.
#ifndef DYNSPAN_SERVER_BASE_STATUS_H_
#define DYNSPAN_SERVER_BASE_STATUS_H_

#include <utility>

#include "absl/status/statusor.h"

#define RETURN_IF_ERROR(...)                                                    \
  do {                                                                          \
    if (absl::Status returned = (__VA_ARGS__); !returned.ok()) return returned; \
  } while (false)

// Example: ASSIGN_OR_RETURN(const Roster roster, Roster::Read(session, keys, {}));
#define ASSIGN_OR_RETURN(target, ...)                                           \
  auto DYNSPAN_RESULT(__LINE__) = (__VA_ARGS__);                                \
  if (!DYNSPAN_RESULT(__LINE__).ok()) return DYNSPAN_RESULT(__LINE__).status(); \
  target = *std::move(DYNSPAN_RESULT(__LINE__))  // NOLINT(bugprone-macro-parentheses)
#define DYNSPAN_RESULT(line) DYNSPAN_PASTE(result_, line)
#define DYNSPAN_PASTE(a, b) a##b

#endif  // DYNSPAN_SERVER_BASE_STATUS_H_
