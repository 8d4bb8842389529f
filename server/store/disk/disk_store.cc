#include "server/store/disk/disk_store.h"

#include <filesystem>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/run/errors.h"
#include "server/store/disk/disk_graph.h"
#include "server/store/disk/keys.h"

namespace dynspan::server {
namespace {

class DiskStore final : public Store {
 public:
  explicit DiskStore(DiskContext context) : context_(std::move(context)) {}
  ~DiskStore() override { context_.database->Stop(); }

  absl::StatusOr<std::vector<StoredGraph>> Load() override {
    std::vector<StoredGraph> graphs;
    const std::string past = keys::Graph(UINT64_MAX);
    const rocksdb::Slice end(past);
    rocksdb::ReadOptions options;
    options.iterate_upper_bound = &end;
    const std::unique_ptr<rocksdb::Iterator> at(context_.database->rocks().NewIterator(options));
    for (at->Seek(keys::Graph(0)); at->Valid(); at->Next()) {
      const uint64_t id = keys::NumberAt(at->key().ToStringView(), keys::kIdOffset);
      context_.database->ReclaimIfLarge(std::exchange(last_id_, id) + 1, id);
      absl::StatusOr<StoredGraph> graph = LoadGraph(last_id_, at->value().ToString());
      if (!graph.ok()) return graph.status();
      graphs.push_back(*std::move(graph));
    }
    if (!at->status().ok()) return ReadStatus(at->status());
    context_.database->ReclaimIfLarge(last_id_ + 1, UINT64_MAX);
    RemoveStrayCheckpoints();
    return graphs;
  }

  absl::StatusOr<std::shared_ptr<GraphStore>> CreateGraph(const GraphIdentity& identity,
                                                          const Contents& contents) override {
    absl::Status status = failure();
    status.Update(context_.database->CheckRoom());
    const auto graph = std::make_shared<DiskGraph>(context_, ++last_id_, identity);
    if (status.ok()) status = graph->Create(contents);
    if (!status.ok()) return status;
    return graphs_[identity.key()] = graph;
  }

  absl::Status DeleteGraph(const GraphIdentity& identity) override {
    absl::Status status = graphs_.at(identity.key())->Delete();
    if (status.ok()) graphs_.erase(identity.key());
    return status;
  }

  void Close() override { context_.database->Stop(); }
  absl::Status failure() const override { return context_.database->failure(); }
  std::optional<StoreSample> Sample() const override { return context_.database->Sample(); }

 private:
  absl::StatusOr<StoredGraph> LoadGraph(uint64_t id, const std::string& bytes) {
    stored::Graph record;
    const bool parsed = record.ParseFromString(bytes);
    GraphIdentity identity{record.name(), record.epoch(), record.settings()};
    if (!record.tenant().empty()) identity.tenant = record.tenant();
    if (!parsed || graphs_.contains(identity.key())) {
      return errors::StoreDamaged(absl::StrCat("the record of graph ", id, " is not valid"));
    }
    const auto graph = std::make_shared<DiskGraph>(context_, id, identity);
    absl::StatusOr<WriterTable> writers = graph->Load(record);
    if (!writers.ok()) return errors::OfGraph(identity.name, writers.status());
    graphs_[identity.key()] = graph;
    return StoredGraph{identity, graph, *std::move(writers)};
  }

  // A crash can leave one that was being written, or one that had been replaced.
  void RemoveStrayCheckpoints() const {
    std::set<std::filesystem::path> used;
    for (const auto& [key, graph] : graphs_) used.insert(graph->checkpoint_path());
    std::error_code error;
    const std::filesystem::path folder = context_.database->directory().checkpoints();
    for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
      if (entry.path().extension() == ".sst" && !used.contains(entry.path())) {
        std::filesystem::remove(entry.path(), error);
      }
    }
  }

  const DiskContext context_;
  std::map<std::pair<std::string, std::string>, std::shared_ptr<DiskGraph>> graphs_;
  uint64_t last_id_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const DiskOptions& disk,
                                                     const StoreOptions& options,
                                                     size_t remembered_writers, Executor& folder) {
  absl::StatusOr<std::shared_ptr<Database>> database = Database::Open(disk, folder);
  if (!database.ok()) return database.status();
  return std::make_unique<DiskStore>(
      DiskContext{*std::move(database), options, remembered_writers, folder});
}

}  // namespace dynspan::server
