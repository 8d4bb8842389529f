#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <random>
#include <set>
#include <vector>

#include "core/base/bags.h"
#include "core/base/column.h"
#include "core/base/hash_index.h"
#include "core/base/pool.h"
#include "core/base/rank_queue.h"
#include "core/base/segmented_array.h"

namespace dynspan::core {
namespace {

TEST(SegmentedArray, NeverMovesAnElement) {
  SegmentedArray<uint32_t, uint64_t> array;
  std::vector<const uint64_t*> addresses;
  for (uint32_t index = 0; index < 70'000; ++index) {
    addresses.push_back(&array[array.Append(uint64_t{index} * 3)]);
  }
  for (uint32_t index = 0; index < array.size(); ++index) {
    ASSERT_EQ(&array[index], addresses[index]);
    ASSERT_EQ(array[index], uint64_t{index} * 3);
  }
}

TEST(Column, KeepsItsElementsApartFromOthersInSharedLines) {
  SegmentedArray<uint32_t, Line> lines;
  Column<uint32_t, double, 0, 8> first(&lines), alone(nullptr);
  Column<uint32_t, uint32_t, 60, 64> last(&lines);
  for (uint32_t id = 0; id < 5000; ++id) {
    first[first.Append()] = alone[alone.Append()] = id + 0.5;
    last[last.Append()] = ~id;
  }
  const auto line_of = [](const auto& item) { return reinterpret_cast<uintptr_t>(&item) / 64; };
  for (uint32_t id = 0; id < 5000; ++id) {
    ASSERT_EQ(first[id], id + 0.5);
    ASSERT_EQ(alone[id], id + 0.5);
    ASSERT_EQ(last[id], ~id);
    ASSERT_EQ(line_of(first[id]), line_of(last[id]));
  }
  EXPECT_EQ(lines.bytes() + first.bytes() + last.bytes(), 5000U * 64);
  EXPECT_EQ(alone.bytes(), 5000U * 8);
}

TEST(SegmentedArray, DestroysItsElements) {
  const auto shared = std::make_shared<int>();
  {
    SegmentedArray<uint32_t, std::shared_ptr<int>> array;
    for (int index = 0; index < 100; ++index) array.Append(shared);
    EXPECT_EQ(shared.use_count(), 101);
  }
  EXPECT_EQ(shared.use_count(), 1);
}

// Counts how often the index looks at a key, which is its work.
struct CountedRecord {
  uint64_t key() const {
    ++reads;
    return value;
  }
  static inline uint64_t reads = 0;
  uint64_t value;
  EdgeId chain;
};

TEST(HashIndex, GrowsWithoutRehashingTheTable) {
  // Keys that differ only in their high bits defeat a weak hash.
  for (const int shift : {0, 32, 45}) {
    Pool<EdgeId, CountedRecord> records;
    HashIndex<EdgeId, CountedRecord, 2> index(records);
    for (uint64_t key = 0; key < 300'000; ++key) {
      CountedRecord::reads = 0;
      const EdgeId id = records.Allocate();
      records[id].value = key << shift;
      index.Insert(id);
      ASSERT_EQ(index.Find(key << shift), id);
      ASSERT_LT(CountedRecord::reads, 64U) << key;
    }
  }
}

TEST(HashIndex, AgreesWithAMap) {
  Pool<EdgeId, CountedRecord> records;
  HashIndex<EdgeId, CountedRecord, 1> index(records);
  std::map<uint64_t, EdgeId> model;
  std::mt19937_64 random(1);
  for (int step = 0; step < 50'000; ++step) {
    const uint64_t key = random() % 3000;
    if (const auto known = model.find(key); known != model.end()) {
      ASSERT_EQ(index.Find(key), known->second);
      index.Erase(known->second);
      records.Free(known->second);
      model.erase(known);
    } else {
      ASSERT_EQ(index.Find(key), kNone<EdgeId>);
      const EdgeId id = model[key] = records.Allocate();
      records[id].value = key;
      index.Insert(id);
    }
  }
  EXPECT_EQ(records.live(), model.size());
  EXPECT_LT(records.id_limit(), 3000U);  // Freed ids were reused.
}

TEST(Bags, AgreeWithSetsAndFillHolesFirst) {
  constexpr uint32_t kOwners = 3, kEdges = 300, kEntries = 8;
  Bags<uint32_t, kEntries> bags;
  std::array<Bag, kOwners> heads = {kNone<Bag>, kNone<Bag>, kNone<Bag>};
  std::array<std::map<EdgeId, Slot>, kOwners> model;
  std::mt19937 random(1);
  for (int step = 0; step < 20'000; ++step) {
    const auto owner = static_cast<uint32_t>(random() % kOwners);
    const EdgeId edge{static_cast<uint32_t>(random() % kEdges)};
    if (auto entry = model[owner].extract(edge)) {
      ASSERT_EQ(bags.owner(entry.mapped()), owner);
      ASSERT_EQ(bags.entry(entry.mapped()), edge);
      bags.Remove(heads[owner], entry.mapped());
    } else {
      const Slot slot = model[owner][edge] = bags.Add(owner, heads[owner], edge);
      ASSERT_LT(Index(slot), kOwners * (kEdges + kEntries));
    }
    std::multiset<EdgeId> listed, expected;
    bags.ForEach(heads[owner], [&](EdgeId entry) { listed.insert(entry); });
    for (const auto& [entry, slot] : model[owner]) expected.insert(entry);
    ASSERT_EQ(listed, expected);
  }
}

// Reads a table, and claims that this took so many of its 100 steps.
void ScanClaiming(uint64_t steps) {
  SegmentedArray<uint32_t, int> table;
  for (int item = 0; item < 2000; ++item) table.Append(item);
  WorkMeter meter;
  const WorkMeter::Budget budget(meter, 100, "The scan");
  for (uint32_t at = 0; at < table.size(); ++at) ++table[at];
  meter.Add(steps);
}

TEST(WorkMeterDeathTest, StopsAPieceThatPassesItsBudgetOrLeavesAScanUncounted) {
  ScanClaiming(100);
  EXPECT_DEATH(ScanClaiming(101), "The scan took 101 of its 100 steps");
  EXPECT_DEATH(ScanClaiming(1), "made 2000 accesses");
}

TEST(RankQueue, SortsInBoundedSteps) {
  RankQueue queue;
  std::mt19937 random(1);
  for (const uint32_t size : {1, 128, 129, 20'000}) {
    std::vector<RankQueue::Entry> entries;
    for (uint32_t edge = 0; edge < size; ++edge) {
      WorkMeter meter;
      entries.push_back({static_cast<uint32_t>(random() % 500), edge});
      queue.Push(entries.back(), meter);
      ASSERT_LE(meter.steps(), RankQueue::MaxSteps(1));
    }
    std::sort(entries.begin(), entries.end());
    for (const RankQueue::Entry& entry : entries) {
      WorkMeter meter;
      ASSERT_EQ(queue.Pop(meter), entry.id());
      ASSERT_LE(meter.steps(), RankQueue::MaxSteps(1));
    }
    EXPECT_EQ(queue.size(), 0U);
  }
}

}  // namespace
}  // namespace dynspan::core
