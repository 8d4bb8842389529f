// Makes and reads messages of updates.
#ifndef DYNSPAN_TESTS_SUPPORT_MESSAGES_H_
#define DYNSPAN_TESTS_SUPPORT_MESSAGES_H_

#include <gtest/gtest.h>

#include <cstdint>
#include <string>
#include <vector>

#include "dynspan/columns.h"
#include "tests/support/model.h"

namespace dynspan::test {

inline v1::Batch BatchOf(const std::vector<Update>& updates, const std::string& writer = "",
                         uint64_t sequence = 0) {
  v1::Batch batch;
  for (const Update& update : updates) Append(update, *batch.mutable_updates());
  batch.set_writer_id(writer);
  batch.set_sequence(sequence);
  return batch;
}

// Joins `hub` to the vertices from `first` on. Every spanner keeps all of these edges.
inline std::vector<Update> Star(uint64_t hub, uint64_t first, uint64_t leaves) {
  std::vector<Update> updates;
  for (uint64_t leaf = 0; leaf < leaves; ++leaf)
    updates.push_back(Update::Insert(hub, first + leaf));
  return updates;
}

// Returns names of 1,000 bytes that do not compress well, in ascending order.
inline std::vector<std::string> LongNames(size_t count) {
  std::vector<std::string> names;
  for (uint32_t noise = 1; names.size() < count;) {
    std::string& name = names.emplace_back(std::to_string(10'000 + names.size()));
    while (name.size() < 1000) name += static_cast<char>('a' + ((noise *= 69'069) >> 20) % 26);
  }
  return names;
}

// Joins all of these names. In one message, 60 long ones are the most that fit.
inline std::vector<Update> Clique(const std::vector<std::string>& names) {
  std::vector<Update> updates;
  for (size_t u = 0; u < names.size(); ++u) {
    for (size_t v = u + 1; v < names.size(); ++v)
      updates.push_back(Update::Insert(names[u], names[v]));
  }
  return updates;
}

// With upkeep off, a graph's only revisions are its batches.
inline v1::Settings SettingsMessage(double stretch, GraphKind kind = {},
                                    v1::Upkeep upkeep = v1::UPKEEP_OFF) {
  v1::Settings settings;
  settings.set_upkeep(upkeep);
  settings.set_stretch(stretch);
  settings.set_weighted(kind.weighted);
  settings.set_named(kind.named);
  return settings;
}

template <typename Message = v1::Updates>
Message Decoded(const std::string& bytes) {
  Message message;
  EXPECT_TRUE(message.ParseFromString(bytes));
  return message;
}

// Applies changes, each of which must change something.
inline void ApplyChanges(const v1::Updates& changes, Model& model) {
  for (UpdateReader reader(changes); !reader.done();) {
    ASSERT_TRUE(ApplyTo(model, reader.Next())) << "a change changes nothing";
  }
}

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_MESSAGES_H_
