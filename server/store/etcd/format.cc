#include "server/store/etcd/format.h"

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/base/log.h"

namespace dynspan::server::cluster {

std::string Identity::ToString() const {
  return absl::StrCat("dynspan cluster, format ", format, ", id ", id);
}

std::optional<Identity> Identity::Parse(const std::string& text) {
  for (uint32_t format = 1; format <= kFormat; ++format) {
    const std::string words = Identity{format, ""}.ToString();
    if (text.starts_with(words)) return Identity{format, text.substr(words.size())};
  }
  return std::nullopt;
}

bool IsSameCluster(const std::string& key, const std::string& file) {
  const std::optional<Identity> one = Identity::Parse(key), other = Identity::Parse(file);
  return one && other && one->id == other->id;
}

// An older server may join just before the key is written, so the members are read again after it.
absl::Status UsePresentFormat(Session& session) {
  const Keys& keys = session.keys();
  while (true) {
    ASSIGN_OR_RETURN(
        const etcd::Outcome found,
        session.Read({Get(keys.Cluster()), Get(keys.Members(), EndOf(keys.Members()))}));
    for (const etcd::Pair& pair : found.results(1).got().pairs()) {
      stored_cluster::Member member;
      if (!member.ParseFromString(pair.value()) || member.format() < kFormat)
        return errors::OlderServer(member.address());
    }
    const auto& pairs = found.results(0).got().pairs();
    const std::string text = pairs.empty() ? "" : pairs[0].value();
    const std::optional<Identity> identity = Identity::Parse(text);
    if (!identity) return errors::StoreDamaged("etcd's key cluster holds " + errors::Quote(text));
    if (identity->format == kFormat) return absl::OkStatus();
    const absl::Status status =
        session.Commit({keys.Cluster(),
                        {Equals(keys.Cluster(), text)},
                        {Put(keys.Cluster(), Identity{kFormat, identity->id}.ToString())}});
    if (!absl::IsAborted(status)) RETURN_IF_ERROR(status);
    if (status.ok()) Log(Level::kInfo, "cluster_upgraded", {{"format", kFormat}});
  }
}

}  // namespace dynspan::server::cluster
