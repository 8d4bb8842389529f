// Writers, subscribers, agents and changes of settings go on while real servers crash, pause, run
// short or are cut off.
// DYNSPAN_CRASHES and DYNSPAN_SEED make a longer run, or another. The seed fixes the updates and
// the pauses, but not how threads interleave.
#include <atomic>
#include <future>
#include <random>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "client/attempts.h"
#include "server/server.h"
#include "tests/e2e/history.h"
#include "tests/e2e/overlay_workers.h"
#include "tests/e2e/resource_faults.h"
#include "tests/support/await.h"
#include "tests/support/environment.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/local_cluster.h"
#include "tests/support/server_test.h"

namespace dynspan::test {
namespace {

using std::chrono::microseconds;

class RobustnessTest : public testing::Test {
 protected:
  // Calls `crash` again and again. The first `pipelined` of three writers use the client library.
  void Run(const std::string& address, uint64_t pipelined, const std::function<void()>& crash,
           uint64_t usual_crashes = 12) {
    address_ = address;
    const Client client({.address = address});
    v1::Settings settings = SettingsMessage(history_.stretch, History::kKind, v1::UPKEEP_AUTO);
    settings.set_max_repairs(16);  // So that recovery sometimes has to add to H.
    settings.set_routers(v1::ROUTERS_ALWAYS);
    Must(client.CreateGraph("g", settings));
    const std::string start = Must(client.Subscribe("g")->Next()).cursor;
    history_.may_move = may_move_;
    history_.acknowledged.resize(3);
    history_.watchers.resize(4);
    history_.watchers[1].vertices = {4, 8};
    std::optional<OverlayWorkers> overlay;
    std::vector<std::future<void>> writers, watchers;
    const absl::Cleanup stop = [this] {  // Also when a failure throws.
      stop_ = true;
      end_ = std::min<uint64_t>(end_, UINT64_MAX - 1);
    };
    for (uint64_t writer = 0; writer < 3; ++writer) writers.push_back(Write(writer, pipelined));
    if (!may_refuse_) {  // The faults of resources are aimed at one graph.
      OverlayWorkers& workers = overlay.emplace(address, random_());
      writers.push_back(
          std::async(std::launch::async, [&] { workers.RunAgents(stop_, may_move_); }));
      writers.push_back(
          std::async(std::launch::async, [&] { workers.RunOperator(stop_, history_.stretch); }));
    }
    const uint64_t crashes = FromEnvironment("DYNSPAN_CRASHES", usual_crashes);
    for (uint64_t count = 0; count < crashes; ++count) {
      if (count < history_.watchers.size()) watchers.push_back(Watch(history_.watchers[count]));
      const uint64_t before = progress_;
      Await("writers coming back", [&] { return progress_ > before + 3; });
      ReplaceNeighbour(count);
      std::this_thread::sleep_for(microseconds(random_() % 80'000));
      crash();
    }
    history_.watchers.resize(watchers.size());
    stop_ = true;
    for (std::future<void>& writer : writers) writer.get();
    const Client fresh({.address = address});
    // A cluster may still move the graph after the last fault, and recovery may then add to H. So
    // the history ends at the export's own revision, which can be later than the settled one.
    const uint64_t settled = Must(fresh.Settle("g")).revision();
    uint64_t exported = 0;
    const Model spanner = Exported(fresh, v1::EDGE_SET_SPANNER, "g", &exported);
    ASSERT_TRUE(may_move_ ? exported >= settled : exported == settled)
        << exported << " after " << settled;
    end_ = exported;
    for (std::future<void>& watcher : watchers) watcher.get();
    Judge(fresh, start, spanner);
  }

  std::mt19937_64 random_{FromEnvironment("DYNSPAN_SEED", 1)};
  TempFolder folder_;
  bool may_move_ = false;    // Whether graphs may move between servers.
  bool may_refuse_ = false;  // Whether the server may be short of memory or disk.

 private:
  // A call whose answer is lost may have been made, so a later try may get `if_made`.
  static void Insist(const std::function<absl::Status()>& call, Code if_made) {
    absl::Status status = call();
    if (absl::IsUnavailable(status)) {
      Await("an answer", [&] { return !absl::IsUnavailable(status = call()); });
      if (status.code() == if_made) return;
    }
    Must(status);
  }

  // A quiet graph is made before each crash, and deleted after it.
  void ReplaceNeighbour(uint64_t number) {
    const Client client({.address = address_});
    if (number > 0) {
      EXPECT_EQ(Exported(client, v1::EDGE_SET_GRAPH, std::to_string(number - 1)).size(), 1U);
      Insist([&] { return client.DeleteGraph(std::to_string(number - 1)); }, Code::kNotFound);
    }
    EXPECT_EQ(Must(client.ListGraphs()).size(), may_refuse_ ? 1U : 2U);
    Insist([&] { return client.CreateGraph(std::to_string(number), SettingsMessage(3)).status(); },
           Code::kAlreadyExists);
    const auto writer = Must(client.NewWriter(std::to_string(number)));
    Must(writer->Add(Update::Insert(1, 2)));
    Must(writer->Flush());
  }

  std::future<void> Write(uint64_t writer, uint64_t pipelined) {
    if (writer >= pipelined) return std::async(std::launch::async, [=, this] { Call(writer); });
    auto stream = Must(
        Client({.address = address_}).NewWriter("g", {.batch_updates = History::kBatchUpdates}));
    return std::async(std::launch::async, [this, writer, stream = std::move(stream)] {
      for (uint64_t sequence = 1; !stop_; ++sequence) {
        for (const Update& update : history_.Batch(writer, sequence)) Must(stream->Add(update));
        if (sequence % 8 != 0) continue;
        Must(stream->Flush());
        history_.acknowledged[writer][sequence] = stream->totals().revision;
        std::this_thread::sleep_for(microseconds(2000));
      }
      Must(stream->Flush());
      history_.acknowledged[writer][stream->totals().batches] = stream->totals().revision;
    });
  }

  // One batch at a time, each sent again until it is acknowledged.
  void Call(uint64_t writer) {
    const client_internal::Connection connection({.address = address_});
    for (uint64_t sequence = 1; !stop_; ++sequence) {
      v1::ApplyRequest request;
      request.set_graph("g");
      *request.mutable_batch() =
          BatchOf(history_.Batch(writer, sequence), std::to_string(writer), sequence);
      v1::ApplyResponse response;
      client_internal::Attempts attempts(connection, "g", std::chrono::minutes(2));
      Await("an acknowledgement", [&] {
        const auto context = attempts.Begin();
        const auto pause = attempts.End(attempts.stub().Apply(context.get(), request, &response),
                                        *context, client_internal::Repeat::kAlways);
        std::this_thread::sleep_for(std::min<microseconds>(
            pause.value_or(std::chrono::milliseconds(0)), microseconds(20'000)));
        const absl::Status& status = attempts.status();
        if (absl::IsUnavailable(status) || absl::IsCancelled(status)) return false;
        if (!absl::StrContains(status.message(), "writes are stopped") &&
            !(may_refuse_ && absl::IsResourceExhausted(status)))
          Must(status);
        return status.ok();
      });
      history_.acknowledged[writer][sequence] = response.acknowledgement().revision();
      ++progress_;
    }
  }

  // A bookmark wakes it if the end is set after it has had the last revision.
  std::future<void> Watch(History::Watcher& watcher) {
    auto subscriber = Client({.address = address_}).Subscribe("g", {watcher.vertices});
    watcher.steps.push_back(Must(subscriber->Next()));
    return std::async(std::launch::async, [this, &watcher, subscriber = std::move(subscriber)] {
      while (watcher.steps.back().number < end_ && end_ != UINT64_MAX - 1) {
        watcher.steps.push_back(Must(subscriber->Next()));
      }
    });
  }

  void Judge(const Client& client, const std::string& start, const Model& spanner) {
    const auto reader = client.Resume("g", start);
    std::vector<Revision> record;
    while (record.size() < end_) {
      Revision step = Must(reader->Next());
      if (step.kind == v1::EVENT_KIND_DIFF) record.push_back(std::move(step));
    }
    Must(client.Verify("g"));
    history_.Check(record, Exported(client, v1::EDGE_SET_GRAPH), spanner);
    if (!may_move_) {  // Nor has H changed since.
      EXPECT_EQ(Exported(client, v1::EDGE_SET_SPANNER), spanner);
    }
    std::cout << record.size() << " revisions checked\n";
  }

  History history_{.seed = random_(), .stretch = 5, .acknowledged = {}, .watchers = {}};
  std::string address_;
  std::atomic<bool> stop_ = false;
  std::atomic<uint64_t> progress_ = 0, end_ = UINT64_MAX;
};

TEST_F(RobustnessTest, KillsLoseRepeatAndReorderNothing) {
  ServerProcess server(
      {"--data-dir", folder_ / "data", "--checkpoint-bytes", "20000", "--history-bytes", "1GB"});
  Run(server.address(), /*pipelined=*/2, [&] {
    server.Kill();
    server.Spawn();
    if (random_() % 3 == 0) {  // And once more, while it recovers.
      std::this_thread::sleep_for(microseconds(random_() % 80'000));
      server.Kill();
      server.Spawn();
    }
    server.AwaitServing();
  });
}

// Each lasts until the graph is served by another, and so past the lease; or for longer than that.
class ClusterFaults {
 public:
  static constexpr int kKinds = 7;

  explicit ClusterFaults(std::mt19937_64& random) : random_(random) {}

  std::string addresses() const { return cluster_.addresses(); }

  void Inflict() {
    const int kind = count_++ % kKinds;
    const std::string owner = Owner("");
    LocalCluster::Node& node = cluster_.NodeAt(owner);
    if (kind <= 1) {
      node.server->Kill(kind == 0 ? SIGKILL : SIGTERM);
      if (random_() % 3 != 0) Owner(owner);
      node.server->Spawn();
      node.server->AwaitServing();
    } else if (kind == 2) {
      node.server->Signal(SIGSTOP);
      Owner(owner);
      node.server->Signal(SIGCONT);
    } else if (kind <= 4) {  // From etcd, or from everyone.
      for (const bool stalled : {true, false}) {
        for (Proxy& proxy : node.to_etcd) proxy.Stall(stalled);
        node.front->Stall(stalled && kind == 4);
        if (stalled) Owner(owner);
      }
    } else {
      HurtEtcd(/*quorum=*/kind == 6);
    }
    std::this_thread::sleep_for(microseconds(random_() % 300'000));
  }

 private:
  // Waits for one that is not `former`, and never asks that one, which may be silent.
  std::string Owner(const std::string& former) {
    std::string owner;
    Await("an owner", [&] {
      std::this_thread::sleep_for(microseconds(20'000));
      const std::string& address = cluster_.nodes()[random_() % 3].address;
      if (address == former) return false;
      const auto graphs = Client({.address = address}).ListGraphs();
      owner = graphs.ok() ? graphs->back().server() : "";
      return !owner.empty() && owner != former;
    });
    return owner;
  }

  void HurtEtcd(bool quorum) {
    EtcdProcesses& etcd = cluster_.etcd();
    const size_t killed = random_() % 3;
    Process& paused = etcd.member((killed + 1) % 3);
    etcd.member(killed).Kill();
    if (quorum) paused.Signal(SIGSTOP);
    std::this_thread::sleep_for(std::chrono::seconds(quorum ? 4 : 2));
    paused.Signal(SIGCONT);
    etcd.Spawn(killed);
  }

  std::mt19937_64& random_;
  LocalCluster cluster_{
      {"--lease-seconds", "3", "--checkpoint-bytes", "20000", "--history-bytes", "1GB"},
      /*with_proxies=*/true};
  int count_ = 0;
};

TEST_F(RobustnessTest, NorDoAClustersKillsPausesAndPartitions) {
  may_move_ = true;
  ClusterFaults faults(random_);
  Run(
      faults.addresses(), /*pipelined=*/2, [&] { faults.Inflict(); }, ClusterFaults::kKinds);
}

TEST_F(RobustnessTest, NorDoDamageOrALackOfMemoryOrDisk) {
  may_refuse_ = true;
  ResourceFaults faults(random_);
  Run(
      faults.address(), /*pipelined=*/0, [&] { faults.Inflict(); }, ResourceFaults::kKinds);
}

TEST_F(RobustnessTest, NorDoPowerCuts) {
  FaultyDisk disk;
  server::ServerOptions options;
  options.listen = options.http = "127.0.0.1:0";
  options.store = {.history_bytes = size_t{1} << 30, .least_fold_bytes = 20'000};
  options.disk = {folder_ / "data", 0, size_t{1} << 16, disk.env()};
  options.bookmark_interval = std::chrono::milliseconds(100);
  auto server = Must(server::Server::Start(options));
  options.listen = server->address();
  Run(options.listen, /*pipelined=*/0, [&] {
    disk.CutPower();
    server.reset();
    disk.RestorePower(random_());
    server = Must(server::Server::Start(options));
  });
}

}  // namespace
}  // namespace dynspan::test
