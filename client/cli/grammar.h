#ifndef DYNSPAN_CLIENT_CLI_GRAMMAR_H_
#define DYNSPAN_CLIENT_CLI_GRAMMAR_H_

#include <span>
#include <string>
#include <vector>

namespace dynspan::cli {

// What the command line accepts, as plain data for suggestions and completion.
struct Grammar {
  // A flag or an operand.
  struct Word {
    std::string name;
    std::string value;  // What follows a flag, as in the help: nothing, "FILE", or "auto|off".
  };
  struct Command {
    std::string name;
    std::vector<Word> flags, operands;
  };

  // What some words of a command line come to.
  struct Position {
    const Command* command = nullptr;
    const Word* open_flag = nullptr;  // The last word, if its value is yet to come.
    size_t operands = 0;
    std::string unknown;  // The first flag or command that is.
  };

  Position Follow(std::span<const std::string> words) const;
  // Those of the command, if there is one, and the global ones.
  std::vector<std::string> FlagsOf(const Command* command) const;
  std::vector<std::string> CommandNames() const;

  std::vector<Word> flags;
  std::vector<Command> commands;
};

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_GRAMMAR_H_
