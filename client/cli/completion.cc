#include "client/cli/completion.h"

#include "client/formats/text.h"

namespace dynspan::cli {
namespace {

// Bash splits "host:7411" and "--to=csv" into words of their own, so this splits the line itself.
constexpr const char* kBash = R"sh(_dynspan() {
  local line=${COMP_LINE:0:COMP_POINT} words
  read -ra words <<<"$line"
  [[ $line == *[[:space:]] ]] && words+=("")
  mapfile -t COMPREPLY < <(dynspan __complete "${words[@]:1}" 2>/dev/null)
  if [[ ${COMPREPLY[0]-} == :files ]]; then
    COMPREPLY=()
    compopt -o default
  fi
}
complete -F _dynspan dynspan
)sh";

constexpr const char* kZsh = R"sh(_dynspan() {
  local -a found
  found=(${(f)"$(dynspan __complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  if [[ ${found[1]-} == :files ]]; then _files; else compadd -a found; fi
}
compdef _dynspan dynspan
)sh";

constexpr const char* kFish = R"sh(function __dynspan_complete
  set -l words (commandline -opc)
  set -l last (commandline -ct)
  set -l found (dynspan __complete $words[2..] "$last" 2>/dev/null)
  if test "$found[1]" = :files
    __fish_complete_path "$last"
  else
    string join -- \n $found
  end
end
complete -c dynspan -f -a '(__dynspan_complete)'
)sh";

}  // namespace

std::string CompletionScript(std::string_view shell) {
  return shell == "bash" ? kBash : shell == "zsh" ? kZsh : kFish;
}

std::string Complete(const Grammar& grammar, std::span<const std::string> words,
                     absl::FunctionRef<std::vector<std::string>()> graph_names) {
  if (words.empty()) return "";
  const std::string& start = words.back();
  const Grammar::Position at = grammar.Follow(words.first(words.size() - 1));
  std::vector<std::string> known;
  std::string_view value;
  if (at.open_flag != nullptr) {
    value = at.open_flag->value;
  } else if (start.starts_with('-')) {
    known = grammar.FlagsOf(at.command);
  } else if (at.command == nullptr) {
    known = grammar.CommandNames();
  } else if (at.operands < at.command->operands.size()) {
    const Grammar::Word& operand = at.command->operands[at.operands];
    value = formats::Contains(operand.value, "|") ? operand.value : operand.name;
    if (value == "NAME") known = graph_names();
    if (value == "COMMAND") known = grammar.CommandNames();
  }
  if (formats::IsOneOf(value, {"file", "out", "stream", "demands"})) return ":files\n";
  if (formats::Contains(value, "|")) {
    while (!value.empty()) known.emplace_back(formats::TakeUntil(value, '|'));
  }
  std::string text;
  for (const std::string& word : known) {
    if (word.starts_with(start)) (text += word) += '\n';
  }
  return text;
}

}  // namespace dynspan::cli
