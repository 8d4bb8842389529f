// Kinds of flags, and the groups of them that commands share. Values go to `arguments`.
#ifndef DYNSPAN_CLIENT_CLI_FLAGS_H_
#define DYNSPAN_CLIENT_CLI_FLAGS_H_

#include <CLI/App.hpp>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "client/cli/commands.h"

namespace dynspan::cli {

CLI::Option* AddNumber(CLI::App& app, const std::string& flag, uint64_t least, uint64_t most,
                       const std::string& help, const std::function<void(uint64_t)>& set);
// `set` gets the place of the word.
CLI::Option* AddChoice(CLI::App& app, const std::string& flag,
                       const std::vector<std::string>& words, const std::string& help,
                       const std::function<void(size_t)>& set);

// It takes a number with a unit, such as 90s.
CLI::Option* AddSeconds(CLI::App& app, const std::string& flag, const std::string& help,
                        double& seconds);

// Returns --stretch, which the others need unless they are `independent`.
CLI::Option* AddSettings(CLI::App& app, Arguments& arguments, bool independent = false);
void AddTextFlags(CLI::App& app, Arguments& arguments);
// FILE, and how to read it. That includes the flags for text.
void AddGraphFile(CLI::App& app, Arguments& arguments);
// Only a command that makes revisions has a use for steps.
void AddWindow(CLI::App& app, Arguments& arguments, bool with_step = false);
void AddOutput(CLI::App& app, const std::string& format_flags, Arguments& arguments);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_FLAGS_H_
