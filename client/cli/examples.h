#ifndef DYNSPAN_CLIENT_CLI_EXAMPLES_H_
#define DYNSPAN_CLIENT_CLI_EXAMPLES_H_

#include <string>
#include <string_view>

namespace dynspan::cli {

// The end of a command's help. With no command, of the program's.
std::string ExamplesOf(std::string_view command);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_EXAMPLES_H_
