#include "dynspan/client.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <future>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/connection.h"
#include "proto/grpc_status.h"

namespace dynspan {
namespace {

using client_internal::Connection;
using Stub = v1::SpannerService::Stub;

std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);  // Not another client's backoff.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);     // We retry; gRPC would buffer a second copy.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);  // $http_proxy is meant for the web.
  arguments.SetMaxReceiveMessageSize(kMaxPathAnswerBytes);
  const std::optional<TlsOptions>& tls = options.tls;
  // gRPC aborts on a key with no certificate. With neither, the server says what it lacks.
  const auto credentials =
      !tls ? grpc::InsecureChannelCredentials()
           : grpc::SslCredentials({tls->ca, tls->cert.empty() ? "" : tls->key, tls->cert});
  return grpc::CreateCustomChannel(options.address, credentials, arguments);
}

template <typename Request, typename Response>
absl::StatusOr<Response> Call(const Connection& connection,
                              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                           Response*),
                              const Request& request, bool with_timeout = true) {
  const auto context = connection.NewContext();
  if (with_timeout) {
    context->set_deadline(std::chrono::system_clock::now() + connection.options.call_timeout);
  }
  Response response;
  const grpc::Status status = (*connection.stub.*method)(context.get(), request, &response);
  if (!status.ok()) return connection.Explain(status);
  return response;
}

template <typename Request, typename Response>
absl::StatusOr<Response> Query(const Connection& connection,
                               grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                            Response*),
                               Request request, const QueryOptions& options) {
  v1::Failures& without = *request.mutable_without();
  for (const auto& [u, v] : options.without_edges) {
    for (const Vertex end : {u, v}) Append(end, *without.mutable_edges());
  }
  for (const Vertex vertex : options.without_vertices) Append(vertex, *without.mutable_vertices());
  if (const size_t bytes = request.ByteSizeLong(); bytes > kMaxMessageBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("the query takes ", bytes, " bytes; the limit is ", kMaxMessageBytes));
  }
  const auto context = connection.NewContext();
  if (options.timeout) context->set_deadline(std::chrono::system_clock::now() + *options.timeout);
  const std::stop_callback on_stop(options.stop, [&] { context->TryCancel(); });
  Response response;
  const grpc::Status status = (*connection.stub.*method)(context.get(), request, &response);
  if (status.ok()) return response;
  if (status.error_code() != grpc::DEADLINE_EXCEEDED) return connection.Explain(status);
  return absl::DeadlineExceededError(
      absl::StrCat("no answer came from ", connection.options.address, " in the time allowed"));
}

// Calls `take` for each response, until it returns an error.
template <typename Request, typename Response, typename Take>
absl::Status ReadStream(const Connection& connection,
                        std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                            grpc::ClientContext*, const Request&),
                        const Request& request, Take take) {
  const auto context = connection.NewContext();
  const auto stream = (*connection.stub.*method)(context.get(), request);
  absl::Status status;
  for (Response response; status.ok() && stream->Read(&response);) status = take(response);
  if (!status.ok()) context->TryCancel();
  status.Update(connection.Explain(stream->Finish()));
  return status;
}

template <typename Item, typename Method, typename Request, typename ItemsOf>
absl::StatusOr<std::vector<Item>> AllPages(const Connection& connection, Method method,
                                           Request request, ItemsOf items_of) {
  std::vector<Item> items;
  do {
    const auto page = Call(connection, method, request);
    if (!page.ok()) return page.status();
    items.insert(items.end(), items_of(*page).begin(), items_of(*page).end());
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  return items;
}

template <typename Request>
Request About(const std::string& graph) {
  Request request;
  request.set_graph(graph);
  return request;
}

}  // namespace

Connection::Connection(const ClientOptions& given)
    : options(given), channel(OpenChannel(options)), stub(v1::SpannerService::NewStub(channel)) {}

// gRPC aborts on a byte that a header cannot hold. No token has one, so the server will refuse it.
std::unique_ptr<grpc::ClientContext> Connection::NewContext() const {
  auto context = std::make_unique<grpc::ClientContext>();
  if (!options.token.empty())
    context->AddMetadata("authorization", "Bearer " + absl::CHexEscape(options.token));
  return context;
}

absl::Status Connection::Explain(const grpc::Status& status) const {
  absl::Status result = FromGrpc(status);
  if (!absl::IsUnavailable(result) && !absl::IsDeadlineExceeded(result)) return result;
  return {result.code(), absl::StrCat("cannot reach a server at ", options.address,
                                      options.tls ? " over TLS: " : ": ", result.message())};
}

Client::Client(const ClientOptions& options) : connection_(std::make_shared<Connection>(options)) {}

// The standard health check, whose messages are too small to be worth generating.
absl::Status Client::CheckHealth() const {
  const absl::string_view serving = "\x08\x01";
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + connection_->options.call_timeout);
  grpc::Slice bytes;
  const grpc::ByteBuffer request(&bytes, 1);
  grpc::ByteBuffer response;
  const auto answer = std::make_shared<std::promise<grpc::Status>>();
  std::future<grpc::Status> answered = answer->get_future();
  grpc::GenericStub(connection_->channel)
      .UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [answer](const grpc::Status& status) { answer->set_value(status); });
  if (const grpc::Status status = answered.get(); !status.ok()) return connection_->Explain(status);
  if (response.DumpToSingleSlice(&bytes).ok() && std::string(bytes.begin(), bytes.end()) == serving)
    return absl::OkStatus();
  return absl::UnavailableError(
      "the server is not serving: it is stopping, or its store has failed");
}

absl::StatusOr<v1::Graph> Client::CreateGraph(const std::string& graph,
                                              const v1::Settings& settings) const {
  auto request = About<v1::CreateGraphRequest>(graph);
  *request.mutable_settings() = settings;
  const auto response = Call(*connection_, &Stub::CreateGraph, request);
  if (!response.ok()) return response.status();
  return response->graph();
}

absl::StatusOr<v1::Graph> Client::GetGraph(const std::string& graph) const {
  const auto response = Call(*connection_, &Stub::GetGraph, About<v1::GetGraphRequest>(graph));
  if (!response.ok()) return response.status();
  return response->graph();
}

absl::StatusOr<std::vector<v1::Graph>> Client::ListGraphs() const {
  return AllPages<v1::Graph>(
      *connection_, &Stub::ListGraphs, v1::ListGraphsRequest(),
      [](const auto& page) -> auto& { return page.graphs(); });
}

absl::Status Client::DeleteGraph(const std::string& graph) const {
  return Call(*connection_, &Stub::DeleteGraph, About<v1::DeleteGraphRequest>(graph)).status();
}

absl::StatusOr<v1::VerifyResponse> Client::Verify(const std::string& graph) const {
  return Call(*connection_, &Stub::Verify, About<v1::VerifyRequest>(graph), /*with_timeout=*/false);
}

absl::StatusOr<std::vector<v1::Cluster>> Client::ListClusters(const std::string& graph) const {
  auto clusters = AllPages<v1::Cluster>(
      *connection_, &Stub::ListClusters, About<v1::ListClustersRequest>(graph),
      [](const auto& page) -> auto& { return page.clusters(); });
  if (!clusters.ok()) return clusters;
  std::ranges::sort(*clusters, [](const v1::Cluster& a, const v1::Cluster& b) {
    return std::pair(b.routed_edges(), a.id()) < std::pair(a.routed_edges(), b.id());
  });
  return clusters;
}

absl::StatusOr<v1::Statistics> Client::Settle(
    const std::string& graph, absl::FunctionRef<void(const v1::Statistics&)> on_progress) const {
  v1::Statistics latest;
  const absl::Status status =
      ReadStream(*connection_, &Stub::Settle, About<v1::SettleRequest>(graph),
                 [&](const v1::SettleResponse& news) {
                   on_progress(latest = news.statistics());
                   return absl::OkStatus();
                 });
  if (!status.ok()) return status;
  return latest;
}

absl::Status Client::Export(
    const std::string& graph, v1::EdgeSet edge_set,
    absl::FunctionRef<absl::Status(const v1::ExportResponse&)> on_part) const {
  auto request = About<v1::ExportRequest>(graph);
  request.set_edge_set(edge_set);
  return ReadStream(*connection_, &Stub::Export, request, on_part);
}

absl::StatusOr<v1::FindPathResponse> Client::FindPath(const std::string& graph, Vertex from,
                                                      Vertex to,
                                                      const QueryOptions& options) const {
  auto request = About<v1::FindPathRequest>(graph);
  for (const Vertex end : {from, to}) Append(end, *request.mutable_ends());
  return Query(*connection_, &Stub::FindPath, std::move(request), options);
}

absl::StatusOr<v1::RouteResponse> Client::Route(const std::string& graph,
                                                const std::vector<Demand>& demands,
                                                const QueryOptions& options) const {
  auto request = About<v1::RouteRequest>(graph);
  for (const Demand& demand : demands) {
    v1::Demand& message = *request.add_demands();
    for (const Vertex vertex : demand.vertices) Append(vertex, *message.mutable_vertices());
    message.set_is_path(demand.is_path);
    if (demand.amount != 1) message.set_amount(demand.amount);
  }
  return Query(*connection_, &Stub::Route, std::move(request), options);
}

absl::Status Client::Backup(const std::string& graph,
                            absl::FunctionRef<absl::Status(const v1::BackupPart&)> on_part) const {
  return ReadStream(*connection_, &Stub::Backup, About<v1::BackupRequest>(graph),
                    [&](const v1::BackupResponse& response) { return on_part(response.part()); });
}

absl::StatusOr<v1::Graph> Client::Restore(
    const std::string& graph, absl::FunctionRef<absl::StatusOr<bool>(v1::BackupPart&)> next) const {
  const auto context = connection_->NewContext();
  v1::RestoreResponse response;
  const auto stream = connection_->stub->Restore(context.get(), &response);
  auto request = About<v1::RestoreRequest>(graph);
  absl::StatusOr<bool> more;
  do {
    request.clear_part();
    more = next(*request.mutable_part());
  } while (more.ok() && *more && stream->Write(request));
  absl::Status status = more.status();
  status.ok() ? static_cast<void>(stream->WritesDone()) : context->TryCancel();
  status.Update(connection_->Explain(stream->Finish()));
  if (!status.ok()) return status;
  return response.graph();
}

}  // namespace dynspan
