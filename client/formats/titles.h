// What the titles of columns and attributes mean. Letter case and punctuation do not count.
#ifndef DYNSPAN_CLIENT_FORMATS_TITLES_H_
#define DYNSPAN_CLIENT_FORMATS_TITLES_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace dynspan::formats {

// Only its letters and digits, in lower case, up to any unit in brackets.
std::string Squeezed(std::string_view title);

// Whether the two can hardly be anything but titles of an edge's ends: "Source" and "Target", or
// "from_id" and "to_id".
bool AreEndTitles(std::string_view source, std::string_view target);
// True of every first argument for which that can hold. It is quick.
bool MayTitleSources(std::string_view title);
// Whether they are usual titles that could also be vertices: "u" and "v", or "node1" and "node2".
bool CouldBeEndTitles(std::string_view source, std::string_view target);

// The pairs of columns whose titles name the ends best. More than one is a tie.
std::vector<std::pair<size_t, size_t>> EndColumns(std::span<const std::string> titles,
                                                  bool only_sure_ones);

// What else a pair of titles from EndColumns could stand for.
enum class OtherMeaning : uint8_t {
  kNone,      // "source" and "target", or "node1" and "node2".
  kRange,     // "from" and "to", or "start" and "end", which also title a period.
  kAnything,  // "lanes1" and "lanes2" are only two of a kind.
};
OtherMeaning OtherMeaningOf(std::string_view source, std::string_view target);

// "Person", of Neo4j's ":START_ID(Person)". It is empty for the global space, and unset if the
// title is not of that form.
std::optional<std::string_view> IdSpaceOf(std::string_view title);

// How surely a title means that. 0 is not at all.
int WeightRank(std::string_view title);
int TimeRank(std::string_view title);
// Such as "Id" and "Type", which hold neither ends nor lengths.
bool IsBookkeeping(std::string_view title);
// Whether none of the above explains it, so that for all we know its column holds vertices.
bool IsUnexplained(std::string_view title);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_TITLES_H_
