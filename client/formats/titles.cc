#include "client/formats/titles.h"

#include <algorithm>
#include <array>
#include <optional>

#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

constexpr std::array<std::string_view, 5> kSources = {"source", "from", "src", "origin", "sender"};
constexpr std::array<std::string_view, 9> kTargets = {
    "target", "to", "destination", "dest", "dst", "tgt", "trg", "receiver", "recipient"};
constexpr size_t kMostTitles = 256;  // That are searched for pairs.

// What is left of a squeezed title without one of the words at its start or end.
std::optional<std::string_view> Beside(std::string_view title,
                                       std::span<const std::string_view> words) {
  for (const std::string_view word : words) {
    if (title.starts_with(word)) return title.substr(word.size());
    if (title.ends_with(word)) return title.substr(0, title.size() - word.size());
  }
  return std::nullopt;
}

bool MeansVertex(std::string_view rest) {
  return IsOneOf(rest, {"", "id", "node", "nodeid", "vertex", "vertexid"});
}

bool HasWord(std::string_view title, std::initializer_list<std::string_view> words) {
  for (size_t start = 0, at = 0; at <= title.size(); ++at) {
    const bool letter = at < title.size() && IsLetter(title[at]);
    const bool capital = letter && at > start && title[at] != Lower(title[at]) &&
                         title[at - 1] == Lower(title[at - 1]);
    if (letter && !capital) continue;
    if (IsOneOf(title.substr(start, at - start), words)) return true;
    start = letter ? at : at + 1;
  }
  return false;
}

// Whether columns such as "from_X" and "to_X" can hold vertices.
bool MayNameVertices(std::string_view rest) {
  return !ContainsAny(rest, "0123456789") && TimeRank(rest) == 0 &&
         !IsOneOf(rest, {"valid", "year", "edat", "x", "y", "lat", "lon", "lng", "latitude",
                         "longitude"});
}

constexpr int kLeastUsualRank = 2, kLeastSureRank = 3;

// Of two squeezed titles.
int EndRank(std::string_view source, std::string_view target) {
  if (const auto a = Beside(source, kSources), b = Beside(target, kTargets); a && b) {
    if (a->empty() && b->empty()) return 5;
    if (MeansVertex(*a) && MeansVertex(*b)) return 4;
    if (*a == *b && MayNameVertices(*a)) return kLeastSureRank;
  }
  for (const auto& [a, b] : {std::pair<std::string_view, std::string_view>{"u", "v"},
                             {"i", "j"},
                             {"fnode", "tnode"},
                             {"start", "end"},
                             {"tail", "head"},
                             {"parent", "child"},
                             {"quelle", "ziel"},
                             {"von", "nach"}}) {
    if (!source.starts_with(a) || !target.starts_with(b)) continue;
    const std::string_view rest = source.substr(a.size()), other = target.substr(b.size());
    if (MeansVertex(rest) && MeansVertex(other)) return kLeastUsualRank;
    if (a.size() > 1 && rest == other && MayNameVertices(rest)) return 1;
  }
  if (source.size() < 2 || source.size() != target.size()) return 0;
  const std::string_view stem = source.substr(0, source.size() - 1);
  const std::string endings = {source.back(), target.back()};
  if (!target.starts_with(stem) || !IsOneOf(endings, {"12", "ab"})) return 0;
  return MeansVertex(stem) ? kLeastUsualRank : MayNameVertices(stem) && WeightRank(stem) == 0;
}

}  // namespace

std::string Squeezed(std::string_view title) {
  if (IdSpaceOf(title)) return Contains(Lowered(title), ":start_id") ? "sourceid" : "targetid";
  std::string squeezed;
  for (const char c : title.substr(0, title.find_first_of("([", 1))) {
    if (IsLetter(c) || IsDigit(c)) squeezed += Lower(c);
  }
  return squeezed;
}

bool AreEndTitles(std::string_view source, std::string_view target) {
  return EndRank(Squeezed(source), Squeezed(target)) >= kLeastSureRank;
}

bool MayTitleSources(std::string_view title) {
  return ContainsAny(title, "rR") && Beside(Squeezed(title), kSources);
}

bool CouldBeEndTitles(std::string_view source, std::string_view target) {
  return EndRank(Squeezed(source), Squeezed(target)) >= kLeastUsualRank;
}

std::vector<std::pair<size_t, size_t>> EndColumns(std::span<const std::string> titles,
                                                  bool only_sure_ones) {
  std::vector<std::string> squeezed;
  for (const std::string& title : titles.first(std::min(titles.size(), kMostTitles))) {
    squeezed.push_back(Squeezed(title));
  }
  std::vector<std::pair<size_t, size_t>> best;
  int best_rank = only_sure_ones ? kLeastSureRank : 1;
  for (size_t source = 0; source < squeezed.size(); ++source) {
    if (only_sure_ones && !Beside(squeezed[source], kSources)) continue;
    for (size_t target = 0; target < squeezed.size(); ++target) {
      const int rank = source == target ? 0 : EndRank(squeezed[source], squeezed[target]);
      if (rank > best_rank) best.clear();
      if (rank >= best_rank) best.emplace_back(source, target);
      best_rank = std::max(rank, best_rank);
    }
  }
  // As in "person1,person2,from,to": coming first counts for as much as a better title.
  if (!only_sure_ones && best.size() == 1 && best[0].first > 1 && best[0].second > 1 &&
      (EndRank(squeezed[0], squeezed[1]) > 0 ||
       (Beside(squeezed[0], kSources) && Beside(squeezed[1], kTargets)))) {
    best.emplace_back(0, 1);
  }
  return best;
}

OtherMeaning OtherMeaningOf(std::string_view source, std::string_view target) {
  const std::string first = Squeezed(source), second = Squeezed(target);
  if ((first == "from" && second == "to") || (first == "start" && second == "end"))
    return OtherMeaning::kRange;
  return EndRank(first, second) < kLeastUsualRank ? OtherMeaning::kAnything : OtherMeaning::kNone;
}

std::optional<std::string_view> IdSpaceOf(std::string_view title) {
  if (!Contains(title, ":")) return std::nullopt;
  TakeUntil(title, ':');
  if (!IsOneOf(TakeUntil(title, '('), {"start_id", "end_id"})) return std::nullopt;
  return TakeUntil(title, ')');
}

int WeightRank(std::string_view title) {
  const std::string squeezed = Squeezed(title);
  if (IsOneOf(squeezed, {"weight", "weights", "edgeweight"})) return 4;
  if (IsOneOf(squeezed, {"length", "len", "distance", "dist", "cost", "latency", "wt", "w", "km",
                         "miles", "gewicht", "poids", "peso"})) {
    return 3;
  }
  if (HasWord(title, {"source", "target", "from", "to", "src", "dst", "node", "label", "unit",
                      "type", "id", "font", "line"})) {
    return 0;
  }
  if (HasWord(title, {"weight", "length", "distance", "dist", "cost", "latency"})) return 2;
  return squeezed == "value";
}

int TimeRank(std::string_view title) {
  if (IsOneOf(Squeezed(title), {"time", "timestamp", "datetime", "unixtime", "unixts"})) return 3;
  if (IsOneOf(Squeezed(title), {"date", "ts", "t", "epoch", "when"})) return 2;
  return HasWord(title, {"time", "timestamp", "date", "at"});
}

bool IsBookkeeping(std::string_view title) {
  return IsOneOf(Squeezed(title), {"", "id", "edgeid", "edge", "key", "index", "row", "no", "nr",
                                   "type", "label", "unnamed0"});
}

bool IsUnexplained(std::string_view title) {
  // "from_name" and "to_name" only describe the ends.
  return !HasWord(title, {"from", "to", "source", "target", "start", "end"}) &&
         !IsBookkeeping(title) && WeightRank(title) == 0 && TimeRank(title) == 0 &&
         !IsOneOf(Squeezed(title), {"year", "month", "week", "day", "hour", "season", "round"});
}

}  // namespace dynspan::formats
