#include "client/cli/suggestions.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::cli {
namespace {

// What other tools call our commands.
constexpr std::array<std::pair<std::string_view, std::string_view>, 8> kSynonyms = {{
    {"import", "load"},
    {"ls", "list"},
    {"rm", "delete"},
    {"remove", "delete"},
    {"status", "stats"},
    {"info", "stats"},
    {"dump", "export"},
    {"subscribe", "watch"},
}};

// Insertions, deletions, replacements and swaps of neighbours.
size_t Distance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1), old = older, row = older;
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older = std::exchange(old, row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::string DidYouMean(std::string_view word, std::span<const std::string> known) {
  const std::string typed = formats::Lowered(word.substr(0, 100));
  std::string best;
  size_t least = 2 + std::min<size_t>(typed.size() / 6, 2);
  for (const std::string& name : known) {
    const bool alike = (typed.size() >= 4 && name.starts_with(typed)) ||
                       std::ranges::count(kSynonyms, std::pair<std::string_view, std::string_view>(
                                                         typed, name)) > 0;
    const size_t distance = std::min(Distance(typed, name), alike ? 1 : SIZE_MAX);
    if (distance >= least) continue;
    least = distance;
    best = name;
  }
  return best.empty() ? "" : "; did you mean " + best + "?";
}

std::optional<std::string> ExplainUnknown(const Grammar& grammar,
                                          std::span<const std::string> words) {
  const Grammar::Position at = grammar.Follow(words);
  if (at.unknown.empty()) return std::nullopt;
  const bool flag = at.unknown.starts_with('-');
  const std::string owner = at.command == nullptr ? "dynspan" : "dynspan " + at.command->name;
  const std::string hint =
      DidYouMean(at.unknown, flag ? grammar.FlagsOf(at.command) : grammar.CommandNames());
  return "`" + owner + "` has no " + (flag ? "flag " : "command ") + formats::Excerpt(at.unknown) +
         (hint.empty() ? "; see `" + owner + " --help`" : hint);
}

}  // namespace dynspan::cli
