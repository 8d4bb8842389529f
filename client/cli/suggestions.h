#ifndef DYNSPAN_CLIENT_CLI_SUGGESTIONS_H_
#define DYNSPAN_CLIENT_CLI_SUGGESTIONS_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "client/cli/grammar.h"

namespace dynspan::cli {

// "; did you mean X?" with the nearest of `known`, or nothing if none is near.
std::string DidYouMean(std::string_view word, std::span<const std::string> known);

// A message for the first command or flag among `words` that does not exist.
std::optional<std::string> ExplainUnknown(const Grammar& grammar,
                                          std::span<const std::string> words);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_SUGGESTIONS_H_
