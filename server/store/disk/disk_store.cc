#include "server/store/disk/disk_store.h"

#include <fcntl.h>

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/base/errors.h"
#include "server/store/disk/disk_checkpoints.h"
#include "server/store/disk/keys.h"

namespace dynspan::server {
namespace {

// Live subscribers are served from this cache. Those that lag further read from RocksDB.
constexpr size_t kCachedDiffBytes = size_t{256} << 10;

// Copies a set of edges into a temporary file with no name, and returns a source that reads that
// file. Slow readers then hold little memory. After any trouble it returns `edges` itself.
PartSource Spool(const std::shared_ptr<Database>& database, const PartSource& edges) {
  struct File {
    Descriptor descriptor;
    Counter::Lease bytes;
    std::vector<off_t> ends = {0};  // Part i lies between ends[i] and ends[i + 1].
  };
  const auto file = std::make_shared<File>(File{
      Descriptor(open(database->directory().path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600)),
      database->spooled_bytes().Take(0)});
  const absl::Status copied = ForEachPart(edges, [&](const v1::Updates& part) {
    RETURN_IF_ERROR(database->CheckRoom(Database::Need::kTemporary));
    const std::string bytes = part.SerializeAsString();
    if (!file->descriptor.is_spare() ||
        write(file->descriptor.get(), bytes.data(), bytes.size()) != std::ssize(bytes)) {
      return absl::ResourceExhaustedError("");
    }
    file->bytes.Resize(file->ends.emplace_back(file->ends.back() + std::ssize(bytes)));
    return absl::OkStatus();
  });
  if (!copied.ok()) return edges;
  return [file, next = size_t{0}](v1::Updates& part) mutable -> absl::StatusOr<bool> {
    part.Clear();
    if (next + 1 == file->ends.size()) return false;
    const off_t start = file->ends[next++];
    std::string bytes(file->ends[next] - start, 0);
    if (pread(file->descriptor.get(), bytes.data(), bytes.size(), start) != std::ssize(bytes) ||
        !part.ParseFromString(bytes)) {
      return errors::StoreUnreadable("a temporary file does not hold what was written");
    }
    return next + 1 < file->ends.size();
  };
}

class DiskStore final : public Store {
 public:
  DiskStore(std::shared_ptr<Database> database, LogOptions options)
      : database_(std::move(database)), options_(std::move(options)) {}
  ~DiskStore() override { database_->Stop(); }

  absl::StatusOr<std::vector<StoredGraph>> Load() override {
    std::vector<StoredGraph> graphs;
    Scan scan(database_->rocks(), keys::Graph(0), keys::Graph(UINT64_MAX));
    for (; scan->Valid(); scan->Next()) {
      const uint64_t id = keys::NumberAt(scan->key().ToStringView(), keys::kIdOffset);
      database_->ReclaimIfLarge(std::exchange(last_id_, id) + 1, id);
      stored::Graph record;
      const bool parsed = record.ParseFromString(scan->value().ToString());
      GraphIdentity identity{record.name(), record.epoch(), record.settings()};
      if (!record.tenant().empty()) identity.tenant = record.tenant();
      if (!parsed || graphs_.contains(identity.key())) {
        return errors::StoreDamaged(absl::StrCat("the record of graph ", id, " is not valid"));
      }
      absl::StatusOr<StoredGraph> graph = Open(identity, BackendsOf(id, identity), record);
      if (!graph.ok()) return errors::OfGraph(identity.name, graph.status());
      graphs.push_back(*std::move(graph));
    }
    RETURN_IF_ERROR(ReadStatus(scan->status()));
    database_->ReclaimIfLarge(last_id_ + 1, UINT64_MAX);
    RemoveStrayCheckpoints();
    return graphs;
  }

  absl::StatusOr<std::shared_ptr<RevisionLog>> CreateGraph(const GraphIdentity& identity,
                                                           const Contents& contents) override {
    RETURN_IF_ERROR(failure());
    RETURN_IF_ERROR(CheckRoom());
    const Graph graph = BackendsOf(++last_id_, identity);
    ASSIGN_OR_RETURN(const stored::Graph record, graph.checkpoints->Create(contents));
    ASSIGN_OR_RETURN(const StoredGraph created, Open(identity, graph, record));
    RETURN_IF_ERROR(created.failure);
    return created.store;
  }

  absl::Status DeleteGraph(const GraphIdentity& identity) override {
    const Graph graph = graphs_.at(identity.key());
    RETURN_IF_ERROR(graph.log->Delete());
    graph.checkpoints->Replace(nullptr);
    graph.revisions->Close(errors::GraphDeleted(identity.name));
    graphs_.erase(identity.key());
    return absl::OkStatus();
  }

  void Close() override { database_->Stop(); }
  absl::Status failure() const override { return database_->failure(); }
  absl::Status CheckRoom() const override { return database_->CheckRoom(); }
  std::optional<StoreSample> Sample() const override { return database_->Sample(); }

 private:
  struct Graph {
    uint64_t id = 0;
    std::shared_ptr<DiskLog> log;
    std::shared_ptr<DiskCheckpoints> checkpoints;
    std::shared_ptr<RevisionLog> revisions = nullptr;
    bool damaged = false;
  };

  Graph BackendsOf(uint64_t id, const GraphIdentity& identity) const {
    const auto log = std::make_shared<DiskLog>(database_, id, identity.name);
    return {id, log,
            std::make_shared<DiskCheckpoints>(database_, id, identity, log, options_.folder)};
  }

  // Damage to the log is an error, since all logs share RocksDB's tables, and RocksDB stops writing
  // when it compacts a damaged one. Damage to the checkpoint fails only this graph.
  absl::StatusOr<StoredGraph> Open(GraphIdentity identity, Graph graph,
                                   const stored::Graph& record) {
    RETURN_IF_ERROR(graph.log->ReadNewSettings(identity.settings));
    ASSIGN_OR_RETURN(const Range diffs, graph.log->FindDiffs(record.checkpoint()));
    const RevisionLog::Stored parts{
        graph.log, graph.checkpoints, graph.checkpoints->Open(record), diffs,
        {},        identity.settings};
    ASSIGN_OR_RETURN(graph.revisions, RevisionLog::Open(options_, identity.kind(), parts));
    auto opened = StoredGraph::From(identity, graph.revisions, options_.remembered_writers);
    graph.damaged = absl::IsDataLoss(opened.status());
    graphs_[identity.key()] = graph;
    if (graph.damaged) return StoredGraph{identity, nullptr, WriterTable(0), opened.status()};
    return opened;
  }

  // A crash can leave a file that was being written, or one that had been replaced. But if a graph
  // could not be read, any of its files may be the best copy that is left, so they all stay.
  void RemoveStrayCheckpoints() const {
    std::set<std::filesystem::path> used;
    std::set<std::string> unread_ids;
    for (const auto& [key, graph] : graphs_) {
      used.insert(graph.checkpoints->path());
      if (graph.damaged) unread_ids.insert(std::to_string(graph.id));
    }
    std::error_code error;
    for (const auto& entry :
         std::filesystem::directory_iterator(database_->directory().checkpoints(), error)) {
      const std::string name = entry.path().filename();
      if (name.ends_with(".sst") && !used.contains(entry.path()) &&
          !unread_ids.contains(name.substr(0, name.find('-')))) {
        std::filesystem::remove(entry.path(), error);
      }
    }
  }

  const std::shared_ptr<Database> database_;
  const LogOptions options_;
  std::map<std::pair<std::string, std::string>, Graph> graphs_;
  uint64_t last_id_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const DiskOptions& disk,
                                                     const StoreOptions& options,
                                                     size_t remembered_writers, Executor& folder) {
  ASSIGN_OR_RETURN(const auto database, Database::Open(disk, folder));
  return std::make_unique<DiskStore>(
      database, LogOptions{options, remembered_writers, folder, kCachedDiffBytes,
                           std::bind_front(Spool, database)});
}

}  // namespace dynspan::server
