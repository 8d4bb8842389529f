// Damage, a shortage of memory and a full disk, for a real server that others go on using.
#ifndef DYNSPAN_TESTS_E2E_RESOURCE_FAULTS_H_
#define DYNSPAN_TESTS_E2E_RESOURCE_FAULTS_H_

#include <sys/resource.h>

#include <filesystem>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "tests/support/await.h"
#include "tests/support/server_process.h"
#include "tests/support/server_test.h"

namespace dynspan::test {

// Each fault is over when Inflict returns. A graph "victim" exists only meanwhile.
class ResourceFaults {
 public:
  static constexpr int kKinds = 5;

  explicit ResourceFaults(std::mt19937_64& random) : random_(random) {}

  const std::string& address() const { return server_.address(); }

  void Inflict() {
    const int kind = count_++ % kKinds;
    if (kind <= 1) Damage(/*restart=*/kind == 1);
    if (kind == 2) ExhaustMemory();
    if (kind == 3) {
      Restart({"--min-free-bytes", "1000000TB"});
      AwaitLogged("reason=disk");
    }
    if (kind == 4) {  // The system itself now refuses writes. The log is a file too, so ask.
      const rlimit none{0, 0};
      ASSERT_EQ(prlimit(server_.id(), RLIMIT_FSIZE, &none, nullptr), 0);
      Await("a failed store", [&] { return !client_.CheckHealth().ok(); });
    }
    Restart();
  }

 private:
  void Restart(const std::vector<std::string>& flags = {}) {
    server_.Kill();
    server_.Spawn(flags);
    server_.AwaitServing();
    client_ = Client({.address = address()});
  }

  void AwaitLogged(const std::string& words) {
    Await(words, [&] { return server_.log().find(words) != std::string::npos; });
  }

  // It stops at the first refusal.
  absl::Status GrowVictim(uint64_t edges) {
    Must(client_.CreateGraph("victim", SettingsMessage(3)));
    const auto writer = Must(client_.NewWriter("victim", {.batch_updates = 20'000}));
    absl::Status status;
    for (uint64_t edge = 0; edge < edges && status.ok(); ++edge)
      status = writer->Add(Update::Insert(2 * edge, 2 * edge + 1));
    return status.ok() ? writer->Flush() : status;
  }

  void DeleteVictim(const std::string& cause) {
    AwaitLogged("event=graph_failed");
    EXPECT_THAT(Must(client_.ListGraphs()).back().failure(), testing::HasSubstr(cause));
    Must(client_.DeleteGraph("victim"));
  }

  // A restored graph's checkpoint is whole once the call returns. The victim's is the newest id's.
  void Damage(bool restart) {
    Must(GrowVictim(20'000));
    std::vector<v1::BackupPart> parts;
    Must(client_.Backup("victim", [&](const v1::BackupPart& part) {
      parts.push_back(part);
      return absl::OkStatus();
    }));
    Must(client_.DeleteGraph("victim"));
    auto next = parts.begin();
    Must(client_.Restore("victim", [&](v1::BackupPart& part) -> absl::StatusOr<bool> {
      if (next == parts.end()) return false;
      part = *next++;
      return true;
    }));
    std::map<uint64_t, std::filesystem::path> by_id;
    for (const auto& file : std::filesystem::directory_iterator(folder_ / "data/checkpoints"))
      by_id[std::stoull(file.path().filename())] = file;
    std::string bytes = ReadFile(by_id.rbegin()->second);
    bytes[random_() % (bytes.size() / 2)] ^= 1;
    WriteFile(by_id.rbegin()->second, bytes);
    if (restart) Restart();
    EXPECT_TRUE(Fails(client_.Verify("victim"), Code::kDataLoss, "damaged"));
    DeleteVictim("damaged");
  }

  void ExhaustMemory() {
    Restart({"--memory-bytes", "220MiB"});
    EXPECT_TRUE(Fails(GrowVictim(5'000'000), Code::kResourceExhausted, "too little memory"));
    Restart({"--memory-bytes", "96MiB"});
    DeleteVictim("needs about");
  }

  std::mt19937_64& random_;
  const TempFolder folder_;
  ServerProcess server_{
      {"--data-dir", folder_ / "data", "--checkpoint-bytes", "20000", "--history-bytes", "1GB"}};
  Client client_{{.address = server_.address()}};
  int count_ = 0;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_E2E_RESOURCE_FAULTS_H_
