#include "client/formats/read/input.h"

#include <algorithm>

#include "client/formats/fields.h"

namespace dynspan::formats {
namespace {

// Each record of a file may give rise to one, so their number is limited.
void AddOnce(std::string_view text, std::vector<std::string>& texts) {
  constexpr size_t kMostTexts = 16;
  if (!text.empty() && texts.size() < kMostTexts && std::ranges::find(texts, text) == texts.end())
    texts.emplace_back(text);
}

}  // namespace

void Input::Refuse(uint64_t line, fmt::string_view cause, fmt::format_args values) {
  if (!ok()) return;
  const std::string edge = edge_ == 0 ? "" : fmt::format(" (in edge {} of the list)", edge_);
  status_ = lines_.ErrorAt(line, fmt::vformat(cause, values) + edge);
}

void Input::AddNote(const std::string& note) { AddOnce(note, notes_); }

void Input::LeaveOut(std::string_view name) { AddOnce(name, left_out_); }

uint64_t Input::Count(std::string_view word, std::string_view noun) {
  const std::optional<uint64_t> number = ParseNumber(word);
  if (!number)
    Fail("expected {}, but found {}", noun, word.empty() ? "the end of the line" : Excerpt(word));
  return number.value_or(0);
}

uint64_t Input::Index(std::string_view word, uint64_t least, uint64_t most) {
  const uint64_t number = Count(word, "a vertex number");
  if (reading_.ignore_counts || (number >= least && number <= most)) return number;
  Fail("vertex {} is outside the declared {} to {}; --ignore-counts reads it all the same", number,
       least, most);
  return 0;
}

void Input::CheckCount(uint64_t line, uint64_t declared, uint64_t found, std::string_view plural) {
  if (found == declared) return;
  if (reading_.ignore_counts)
    return Note("line {} declares {} {}, but the file has {}", line, declared, plural, found);
  FailAt(line, "{} {} are declared, but the file has {}{}; --ignore-counts reads what there is",
         declared, plural, found, found < declared ? ", so it seems to be truncated" : "");
}

std::vector<std::string> Input::Notes() const {
  std::vector<std::string> notes = lines_.Notes();
  notes.insert(notes.end(), notes_.begin(), notes_.end());
  return notes;
}

}  // namespace dynspan::formats
