// What must hold of any input at all. The fuzzer and the seeded tests both check it.
#ifndef DYNSPAN_TESTS_FUZZ_PROPERTIES_H_
#define DYNSPAN_TESTS_FUZZ_PROPERTIES_H_

#include <span>
#include <string>
#include <string_view>

#include "dynspan/update.h"

namespace dynspan::test {

// Each returns the fault that it finds, or nothing.

// Every writer's text reads back as the same edges, with the format told from the content.
std::string FaultInWriting(std::span<const Edge> edges, GraphKind kind, bool exact_names);

// The first byte chooses flags, and the rest is a file. It is refused with a clean message; or it
// gives a valid simple graph, which can be written.
std::string FaultInReading(std::string_view bytes);

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_FUZZ_PROPERTIES_H_
