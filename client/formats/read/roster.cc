#include "client/formats/read/roster.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "client/formats/fields.h"

namespace dynspan::formats {

uint64_t Roster::PlaceOf(std::string_view id) {
  if (const auto found = places_.find(id); found != places_.end()) return found->second;
  entries_.push_back({std::string(id), "", input_.line()});
  return places_[entries_.back().id] = entries_.size() - 1;
}

bool Roster::Declare(std::string_view id, std::string_view label) {
  Entry& entry = entries_[PlaceOf(id)];
  if (std::exchange(entry.declared, true)) return false;
  entry.label = label;
  entry.line = input_.line();
  return true;
}

void Roster::DeclareOnce(std::string_view id, std::string_view label) {
  if (!Declare(id, label)) input_.Fail("two nodes have the id {}", Excerpt(id));
}

std::vector<std::string_view> Roster::Ids() const {
  std::vector<std::string_view> ids;
  for (const Entry& entry : entries_) ids.emplace_back(entry.id);
  return ids;
}

void Roster::AddEdge(std::string_view u, std::string_view v, std::string_view weight) {
  if (u.empty() || v.empty()) input_.Fail("the edge lacks a source or a target");
  const uint64_t first = PlaceOf(u);
  edges_.AddKeys(first, PlaceOf(v), weight);
}

void Roster::RequireDeclarations() {
  for (const Entry& entry : entries_) {
    if (!entry.declared)
      return input_.FailAt(entry.line, "no node has the id {}", Excerpt(entry.id));
  }
}

void Roster::LabelTheRestByIds() {
  for (Entry& entry : entries_) {
    if (entry.label.empty()) entry.label = entry.id;
  }
}

void Roster::DropLabels() {
  for (Entry& entry : entries_) entry.label.clear();
}

bool Roster::LabelsSuit() {
  const auto telling = [](const Entry& entry) {
    return !entry.label.empty() && entry.label != entry.id;
  };
  if (input_.reading().ids || std::ranges::none_of(entries_, telling)) return false;
  places_.clear();
  for (const Entry& entry : entries_) {
    const bool valid = CheckName(entry.label).ok();
    if (valid && places_.emplace(entry.label, 0).second) continue;
    input_.Note("vertices are the file's ids, since {} on line {} has {}", Excerpt(entry.id),
                entry.line, valid ? "the label of another" : "no usable label");
    return false;
  }
  input_.Note("vertices are the file's labels; --ids takes its ids");
  return true;
}

bool Roster::Finish() {
  if (!input_.ok()) return false;
  const bool labelled = LabelsSuit();
  std::vector<std::string_view> vertices;
  std::vector<uint64_t> lines;
  for (const Entry& entry : entries_) {
    vertices.push_back(labelled ? entry.label : entry.id);
    lines.push_back(entry.line);
  }
  edges_.Rename(vertices, lines);
  edges_.facts().vertices = std::max<uint64_t>(edges_.facts().vertices, entries_.size());
  return labelled;
}

}  // namespace dynspan::formats
