#include "server/store/etcd/roster.h"

#include <charconv>

#include "server/base/errors.h"
#include "server/base/names.h"

namespace dynspan::server::cluster {

absl::StatusOr<Listed> ParseEntry(const etcd::Pair& pair) {
  Listed listed{{}, pair.modified()};
  if (listed.entry.ParseFromString(pair.value()) && IsName(listed.entry.id())) return listed;
  return errors::StoreDamaged("etcd's key " + errors::Quote(pair.key()) +
                              " is no entry of a graph");
}

absl::StatusOr<Roster> Roster::Read(const Session& session, const Keys& keys, const Roster& last) {
  std::vector<etcd::Operation> gets = {Get(keys.Changed()),
                                       Get(keys.Members(), EndOf(keys.Members()))};
  const auto changed = [](const etcd::Outcome& found) {
    const auto& pairs = found.results(0).got().pairs();
    return pairs.empty() ? 0 : pairs[0].modified();
  };
  absl::StatusOr<etcd::Outcome> found = session.Read(gets);
  const bool stale = found.ok() && changed(*found) != last.changed;
  if (stale) {
    gets.insert(gets.end(), 2, Get(keys.Entry(""), EndOf(keys.Entry(""))));
    gets[2].mutable_get()->set_least_modified(last.changed + 1);
    gets[3].mutable_get()->set_count_only(true);
    found = session.Read(gets);
  }
  if (!found.ok()) return found.status();
  Roster roster{{}, last.graphs, changed(*found)};
  for (const etcd::Pair& pair : found->results(1).got().pairs()) {
    int64_t lease = 0;
    std::from_chars(pair.key().data() + keys.Members().size(),
                    pair.key().data() + pair.key().size(), lease, 16);
    roster.members[lease].ParseFromString(pair.value());
  }
  if (!stale) return roster;
  const auto graphs = std::make_shared<Graphs>(*last.graphs);
  for (const etcd::Pair& pair : found->results(2).got().pairs()) {
    ASSIGN_OR_RETURN((*graphs)[pair.key().substr(keys.Entry("").size())], ParseEntry(pair));
  }
  if (std::ssize(*graphs) != found->results(3).got().count() && last.changed != 0)
    return Read(session, keys, {});
  roster.graphs = graphs;
  return roster;
}

}  // namespace dynspan::server::cluster
