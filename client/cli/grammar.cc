#include "client/cli/grammar.h"

#include <algorithm>
#include <string_view>
#include <utility>

namespace dynspan::cli {
namespace {

template <typename Item>
const Item* Named(const std::vector<Item>& items, std::string_view name) {
  const auto found = std::ranges::find(items, name, &Item::name);
  return found == items.end() ? nullptr : &*found;
}

}  // namespace

Grammar::Position Grammar::Follow(std::span<const std::string> words) const {
  Position at;
  for (const std::string& word : words) {
    if (std::exchange(at.open_flag, nullptr) != nullptr) continue;
    if (word == "--" || !at.unknown.empty()) break;
    if (word.size() > 1 && word[0] == '-' && (word[1] < '0' || word[1] > '9')) {
      const std::string name = word.substr(0, word.find('='));
      const Word* flag = at.command == nullptr ? nullptr : Named(at.command->flags, name);
      if (flag == nullptr) flag = Named(flags, name);
      if (flag == nullptr) at.unknown = name;
      if (flag != nullptr && !flag->value.empty() && name == word) at.open_flag = flag;
    } else if (at.command != nullptr) {
      ++at.operands;
    } else if (at.command = Named(commands, word); at.command == nullptr) {
      at.unknown = word;
    }
  }
  return at;
}

std::vector<std::string> Grammar::FlagsOf(const Command* command) const {
  std::vector<std::string> names;
  if (command != nullptr) {
    for (const Word& flag : command->flags) names.push_back(flag.name);
  }
  for (const Word& flag : flags) names.push_back(flag.name);
  return names;
}

std::vector<std::string> Grammar::CommandNames() const {
  std::vector<std::string> names;
  names.reserve(commands.size());
  for (const Command& command : commands) names.push_back(command.name);
  return names;
}

}  // namespace dynspan::cli
