#ifndef DYNSPAN_TESTS_SUPPORT_SERVER_TEST_H_
#define DYNSPAN_TESTS_SUPPORT_SERVER_TEST_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/connection.h"
#include "dynspan/client.h"
#include "server/server.h"
#include "tests/support/messages.h"
#include "tests/support/status.h"
#include "tests/support/temp_folder.h"

namespace dynspan::test {

inline Model Exported(const Client& client, v1::EdgeSet edge_set, const std::string& graph = "g",
                      uint64_t* revision = nullptr) {
  Model model;
  Must(client.Export(graph, edge_set, [&](const v1::ExportResponse& part) {
    if (revision != nullptr) *revision = part.revision();
    ApplyChanges(part.edges(), model);
    return absl::OkStatus();
  }));
  return model;
}

// A real server on free loopback ports and a new data directory, with a graph "g" of stretch 3.
class ServerTest : public testing::Test {
 protected:
  ServerTest() {
    options_.listen = options_.http = "127.0.0.1:0";
    options_.disk = {.directory = folder_ / "data"};
  }

  void Start(GraphKind kind = {}, v1::Upkeep upkeep = v1::UPKEEP_OFF) {
    Restart();
    Must(client_->CreateGraph("g", SettingsMessage(3, kind, upkeep)));
  }

  // On the same address, if it has run before.
  void Restart() {
    server_.reset();
    server_ = Must(server::Server::Start(options_));
    options_.listen = server_->address();
    client_ = std::make_unique<Client>(ClientOptions{.address = server_->address()});
  }

  absl::StatusOr<v1::Acknowledgement> Apply(const v1::Batch& batch,
                                            const std::string& graph = "g") {
    v1::ApplyRequest request;
    request.set_graph(graph);
    *request.mutable_batch() = batch;
    const client_internal::Connection connection({.address = server_->address()});
    grpc::ClientContext context;
    v1::ApplyResponse response;
    const grpc::Status status = connection.stub().Apply(&context, request, &response);
    if (!status.ok()) return connection.Explain(status);
    return response.acknowledgement();
  }

  // Returns the last revision.
  uint64_t Write(const std::vector<Update>& updates, int batch_updates = kMaxBatchUpdates) {
    const auto writer = Must(client_->NewWriter("g", {.batch_updates = batch_updates}));
    for (const Update& update : updates) Must(writer->Add(update));
    Must(writer->Flush());
    return writer->totals().revision;
  }

  Model Export(v1::EdgeSet edge_set) { return Exported(*client_, edge_set); }
  v1::Statistics Stats() { return Must(client_->GetGraph("g")).statistics(); }

  TempFolder folder_;
  server::ServerOptions options_;
  std::unique_ptr<server::Server> server_;
  std::unique_ptr<Client> client_;
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_SERVER_TEST_H_
