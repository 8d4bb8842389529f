#ifndef DYNSPAN_TESTS_SUPPORT_SERVER_TEST_H_
#define DYNSPAN_TESTS_SUPPORT_SERVER_TEST_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "dynspan/client.h"
#include "server/server.h"
#include "tests/support/messages.h"
#include "tests/support/status.h"

namespace dynspan::test {

// A real server on free loopback ports, with a graph "g" of stretch 3.
class ServerTest : public testing::Test {
 protected:
  void Start(GraphKind kind = {}, v1::Upkeep upkeep = v1::UPKEEP_OFF) {
    options_.listen = options_.metrics = "127.0.0.1:0";
    server_ = Must(server::Server::Start(options_));
    client_ = std::make_unique<Client>(ClientOptions{.address = server_->address()});
    Must(client_->CreateGraph("g", SettingsMessage(3, kind, upkeep)));
  }

  // Returns the last revision.
  uint64_t Write(const std::vector<Update>& updates, int batch_updates = kMaxBatchUpdates) {
    const auto writer = Must(client_->NewWriter("g", {.batch_updates = batch_updates}));
    for (const Update& update : updates) Must(writer->Add(update));
    Must(writer->Flush());
    return writer->totals().revision;
  }

  Model Export(v1::EdgeSet edge_set) {
    Model model;
    Must(client_->Export("g", edge_set, [&](const v1::ExportResponse& part) {
      ApplyChanges(part.edges(), model);
      return absl::OkStatus();
    }));
    return model;
  }

  v1::Statistics Stats() { return Must(client_->GetGraph("g")).statistics(); }

  server::ServerOptions options_;
  std::unique_ptr<server::Server> server_;
  std::unique_ptr<Client> client_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_SERVER_TEST_H_
