#ifndef DYNSPAN_TESTS_SUPPORT_STATUS_H_
#define DYNSPAN_TESTS_SUPPORT_STATUS_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <stdexcept>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace dynspan::test {

using Code = absl::StatusCode;

// An error fails the test at once, with its message.
inline void Must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}
template <typename T>
T Must(absl::StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

// Whether `status` has this code, and `words` in its message.
inline testing::AssertionResult Fails(const absl::Status& status, Code code,
                                      const std::string& words) {
  if (status.code() == code && std::string(status.message()).find(words) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "the status is " << status.ToString();
}
template <typename T>
testing::AssertionResult Fails(const absl::StatusOr<T>& result, Code code,
                               const std::string& words) {
  return Fails(result.status(), code, words);
}

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_STATUS_H_
