// Lets a person ask a seeded test for a longer run, or another.
#ifndef DYNSPAN_TESTS_SUPPORT_ENVIRONMENT_H_
#define DYNSPAN_TESTS_SUPPORT_ENVIRONMENT_H_

#include <cstdint>
#include <cstdlib>
#include <string>

namespace dynspan::test {

inline uint64_t FromEnvironment(const char* name, uint64_t otherwise) {
  const char* const text = secure_getenv(name);
  return text != nullptr ? std::stoull(text) : otherwise;
}

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_ENVIRONMENT_H_
