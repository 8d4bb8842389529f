#include "client/formats/bytes/members.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/format.h"
#include "client/formats/line_decoder.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

std::string_view BaseName(std::string_view path) { return path.substr(path.rfind('/') + 1); }

std::string_view WithoutDot(std::string_view path) {
  return path.starts_with("./") ? path.substr(2) : path;
}

bool IsOfWorkbook(std::string_view path) {
  return path == "[Content_Types].xml" || path == "mimetype";
}

bool IsHidden(std::string_view path) {
  while (!path.empty()) {
    const std::string_view part = TakeUntil(path, '/');
    if (part.starts_with('.') && part != "." && part != "..") return true;
  }
  return false;
}

// Notes, pictures, what desktops add, and KONECT's files about a graph.
bool IsAside(std::string_view path) {
  const std::string_view base = BaseName(path), stem = base.substr(0, base.find('.'));
  const std::string_view ending = base.substr(std::min(base.rfind('.'), base.size()));
  if (IsHidden(path) || IsOfWorkbook(path)) return true;
  if (stem == "out") return false;
  const bool graph = FormatOfPath(base).value_or(Format::kJson) != Format::kJson;  // Or metadata.
  const bool note = Lowered(stem).starts_with("readme") ||
                    IsOneOf(stem, {"license", "licence", "copying"}) || stem == "CITATION";
  return (note && (!graph || IsOneOf(ending, {".txt"}))) ||
         (!graph && (stem == "meta" || stem == "ent")) ||
         IsOneOf(base, {"thumbs.db", "desktop.ini", "icon\r"}) ||
         IsOneOf(ending, {".md", ".html", ".pdf", ".png", ".jpg", ".svg", ".bib", ".cff"});
}

// As a message shows it, and with accents as a keyboard gives them.
std::string Spelling(std::string_view path) {
  return LineDecoder(/*composes=*/true).Guess(Excerpt(WithoutDot(path), path.size() + 4));
}

// A.txt describes A.gml, A.node_labels goes with A.edges, and A/A_b.mtx with SuiteSparse's A/A.mtx.
bool Accompanies(std::string_view path, std::string_view main) {
  const size_t point = main.rfind('.');
  if (point == std::string_view::npos || !path.starts_with(main.substr(0, point))) return false;
  const std::string_view rest = path.substr(point), ending = main.substr(point);
  if (ending == ".gml") return rest == ".txt";
  if (ending == ".edges") return rest.starts_with(".node_") || rest == ".types";
  const std::string_view base = BaseName(main.substr(0, point));
  return ending == ".mtx" && rest.starts_with('_') &&
         WithoutDot(main) == fmt::format("{0}/{0}.mtx", base);
}

std::string Listed(std::span<const std::string> paths, std::vector<size_t> places) {
  constexpr size_t kMostShown = 8;
  std::stable_partition(places.begin(), places.end(),
                        [&](size_t at) { return FormatOfPath(paths[at]).has_value(); });
  std::string text;
  for (size_t at = 0; at < std::min(places.size(), kMostShown); ++at)
    (text += at == 0 ? "" : ", ") += QuotedPath(paths[places[at]]);
  if (places.size() > kMostShown) text += fmt::format(" and {} more", places.size() - kMostShown);
  return text;
}

}  // namespace

bool MayBeChosen(std::string_view path, std::string_view wanted) {
  if (wanted.empty()) return !IsAside(path);
  return Spelling(path) == Spelling(wanted) ||
         (!Contains(wanted, "/") && Spelling(BaseName(path)) == Spelling(wanted));
}

absl::StatusOr<size_t> ChooseMember(std::span<const std::string> paths, std::string_view wanted) {
  const auto refuse = [](const std::string& cause) { return absl::InvalidArgumentError(cause); };
  if (paths.empty()) return refuse("the archive holds no file");
  if (wanted.empty() && std::ranges::any_of(paths, IsOfWorkbook))
    return refuse("the file is a workbook or a document: save the sheet as CSV");
  std::vector<size_t> all(paths.size()), places;
  std::iota(all.begin(), all.end(), 0);
  std::ranges::copy_if(all, std::back_inserter(places),
                       [&](size_t at) { return MayBeChosen(paths[at], wanted); });
  if (places.empty() && wanted.empty()) {
    return refuse("no file of the archive looks like a graph; --member picks one of " +
                  Listed(paths, all));
  }
  if (places.empty())
    return refuse("the archive has no regular file " + QuotedPath(wanted) + ", but " +
                  Listed(paths, all));
  // A whole path settles it. So does a main file, which has the shortest path or one as short.
  const auto is_whole = [&](size_t at) { return Spelling(paths[at]) == Spelling(wanted); };
  if (std::ranges::count_if(places, is_whole) == 1) return *std::ranges::find_if(places, is_whole);
  const size_t main = std::ranges::min(places, {}, [&](size_t at) {
    return std::pair(paths[at].size(), paths[at].ends_with(".txt"));
  });
  if (std::ranges::all_of(
          places, [&](size_t at) { return at == main || Accompanies(paths[at], paths[main]); })) {
    return main;
  }
  return refuse(fmt::format("{} files of the archive could be the graph; --member picks one of {}",
                            places.size(), Listed(paths, places)));
}

std::string QuotedPath(std::string_view path) { return Excerpt(path, 200); }

}  // namespace dynspan::formats
