#include "server/store/name_table.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <utility>

#include "dynspan/columns.h"
#include "server/base/errors.h"

namespace dynspan::server {
namespace {

// What a name costs in a parsed part, besides its bytes.
constexpr size_t kBytesPerName = 48;

// It checks each name once, and then the rest as if the positions were vertex numbers.
bool IsValidWithTable(v1::Updates& updates, GraphKind kind) {
  google::protobuf::RepeatedPtrField<std::string> names;
  names.Swap(updates.mutable_names());
  const bool valid =
      kind.named &&
      std::ranges::all_of(names, [](const std::string& name) { return CheckName(name).ok(); }) &&
      std::ranges::max(updates.ids()) < static_cast<uint64_t>(names.size()) &&
      CheckUpdates(updates, {.weighted = kind.weighted}).ok();
  names.Swap(updates.mutable_names());
  return valid;
}

}  // namespace

void PartBuilder::Add(Update change) {
  if (!table_.empty()) return AddInterned(change);
  bytes_ += Append(change, part_);
  if (!full() || !change.u.named() || names_ == Names::kPlain) return;
  const v1::Updates plain = std::exchange(part_, {});
  bytes_ = 0;
  for (UpdateReader reader(plain); !reader.done();) AddInterned(reader.Next());
}

bool PartBuilder::full() const {
  return bytes_ >= kFragmentBytes || table_bytes_ >= kNameTableBytes;
}

uint64_t PartBuilder::Intern(Vertex vertex) {
  const std::string_view name = vertex.name();
  if (const auto known = table_.find(name); known != table_.end()) return known->second;
  table_bytes_ += name.size() + kBytesPerName;
  return table_.emplace(part_.add_names()->assign(name), table_.size()).first->second;
}

void PartBuilder::AddInterned(Update change) {
  change.u = Intern(change.u);
  change.v = Intern(change.v);
  bytes_ += Append(change, part_);
}

// The encoder writes each packed column once, in the order of the fields' numbers.
bool HasNameTable(const std::string& bytes) {
  google::protobuf::io::CodedInputStream in(reinterpret_cast<const uint8_t*>(bytes.data()),
                                            static_cast<int>(bytes.size()));
  for (const uint32_t field : {v1::Updates::kOperationsFieldNumber, v1::Updates::kIdsFieldNumber}) {
    int size = 0;
    if (in.ReadTag() >> 3 != field || !in.ReadVarintSizeAsInt(&size) || !in.Skip(size))
      return false;
  }
  return in.ReadTag() >> 3 == v1::Updates::kNamesFieldNumber;
}

absl::Status DecodeUpdates(const std::string& bytes, GraphKind kind, v1::Updates& updates) {
  const bool valid =
      updates.ParseFromString(bytes) &&
      (updates.ids().empty() || updates.names().empty() ? CheckUpdates(updates, kind).ok()
                                                        : IsValidWithTable(updates, kind));
  return valid ? absl::OkStatus() : errors::StoreDamaged("it holds updates that are not valid");
}

absl::Status ForEachChange(std::span<const std::string> fragments, GraphKind kind,
                           absl::FunctionRef<void(const Update&)> take) {
  v1::Updates changes;
  for (const std::string& fragment : fragments) {
    if (absl::Status status = DecodeUpdates(fragment, kind, changes); !status.ok()) return status;
    for (UpdateReader reader(changes); !reader.done();) take(reader.Next());
  }
  return absl::OkStatus();
}

}  // namespace dynspan::server
