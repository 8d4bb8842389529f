// Completion for shells. Their scripts ask the program, with `dynspan __complete WORD...`.
#ifndef DYNSPAN_CLIENT_CLI_COMPLETION_H_
#define DYNSPAN_CLIENT_CLI_COMPLETION_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "client/cli/grammar.h"

namespace dynspan::cli {

inline constexpr std::string_view kCompleteCommand = "__complete";

// For "bash", "zsh" or "fish".
std::string CompletionScript(std::string_view shell);

// A line for each way to finish the last of `words`; or the one line ":files".
std::string Complete(const Grammar& grammar, std::span<const std::string> words,
                     absl::FunctionRef<std::vector<std::string>()> graph_names);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_COMPLETION_H_
