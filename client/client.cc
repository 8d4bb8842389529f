#include "dynspan/client.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/attempts.h"
#include "proto/common/degraded.h"
#include "proto/common/health.h"

namespace dynspan {
namespace {

using client_internal::Attempts;
using client_internal::Connection;
using client_internal::Repeat;
using Stub = v1::SpannerService::Stub;

// Calls attempt(attempts, context) until it succeeds or its error is final. It may lower `repeat`.
template <typename Attempt>
absl::Status Persist(const Connection& connection, const std::string& graph,
                     std::optional<std::chrono::milliseconds> timeout, const Repeat& repeat,
                     Attempt attempt) {
  const auto start = std::chrono::system_clock::now();
  const std::chrono::milliseconds patience = connection.options.retry_time;
  // It stops trying just before the deadline, which would hide the cause.
  for (Attempts attempts(connection, graph,
                         timeout ? std::min(patience, *timeout * 9 / 10) : patience);
       ;) {
    const auto context = attempts.Begin();
    if (timeout) context->set_deadline(start + *timeout);
    const grpc::Status status = attempt(attempts, *context);
    const auto pause = attempts.End(status, *context, repeat);
    if (!pause) return attempts.status();
    std::this_thread::sleep_for(*pause);
  }
}

absl::Status CheckSize(const char* what, const google::protobuf::MessageLite& request) {
  const size_t bytes = request.ByteSizeLong();
  if (bytes <= kMaxMessageBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the ", what, " takes ", bytes, " bytes; the limit is ", kMaxMessageBytes));
}

template <typename Request>
std::string GraphOf(const Request& request) {
  if constexpr (std::is_same_v<Request, v1::ListGraphsRequest>) {
    return "";
  } else {
    return request.graph();
  }
}

template <typename Request, typename Response>
absl::StatusOr<Response> Call(const Connection& connection,
                              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                           Response*),
                              const Request& request, Repeat repeat = Repeat::kInCluster,
                              bool with_timeout = true) {
  Response response;
  const absl::Status status =
      Persist(connection, GraphOf(request),
              with_timeout ? std::optional(connection.options.call_timeout) : std::nullopt, repeat,
              [&](const Attempts& attempts, grpc::ClientContext& context) {
                return (attempts.stub().*method)(&context, request, &response);
              });
  if (!status.ok()) return status;
  return response;
}

template <typename Request, typename Response>
absl::StatusOr<Response> Query(const Connection& connection,
                               grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                            Response*),
                               Request request, const QueryOptions& options) {
  if constexpr (requires { request.without(); }) {
    v1::Failures& without = *request.mutable_without();
    for (const auto& [u, v] : options.without_edges) {
      for (const Vertex end : {u, v}) Append(end, *without.mutable_edges());
    }
    for (const Vertex vertex : options.without_vertices)
      Append(vertex, *without.mutable_vertices());
  } else if (!options.without_edges.empty() || !options.without_vertices.empty()) {
    return absl::InvalidArgumentError("only FindPath and Route can avoid edges and vertices");
  }
  if (absl::Status status = CheckSize("query", request); !status.ok()) return status;
  Response response;
  const absl::Status status =
      Persist(connection, request.graph(), options.timeout, Repeat::kInCluster,
              [&](const Attempts& attempts, grpc::ClientContext& context) {
                const std::stop_callback on_stop(options.stop, [&] { context.TryCancel(); });
                return (attempts.stub().*method)(&context, request, &response);
              });
  if (status.ok()) return response;
  if (!absl::IsDeadlineExceeded(status)) return status;
  return absl::DeadlineExceededError(
      absl::StrCat("no answer came from ", connection.options.address, " in the time allowed"));
}

// Calls `take` for each response, until it returns an error.
template <typename Request, typename Response, typename Take>
absl::Status ReadStream(const Connection& connection,
                        std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                            grpc::ClientContext*, const Request&),
                        const Request& request, Take take) {
  absl::Status taken;
  Repeat repeat = Repeat::kInCluster;
  const absl::Status status =
      Persist(connection, request.graph(), std::nullopt, repeat,
              [&](const Attempts& attempts, grpc::ClientContext& context) {
                const auto stream = (attempts.stub().*method)(&context, request);
                for (Response response; taken.ok() && stream->Read(&response);) {
                  taken = take(response);
                  // Parts cannot be taken back, but news of progress can start again.
                  if (!std::is_same_v<Response, v1::SettleResponse>) repeat = Repeat::kNever;
                }
                if (!taken.ok()) context.TryCancel();
                return stream->Finish();
              });
  return taken.ok() ? status : taken;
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

absl::StatusOr<bool> IsServing(const Connection& connection, const std::string& service) {
  bool serving = false;
  const absl::Status status =
      Persist(connection, "", connection.options.call_timeout, Repeat::kInCluster,
              [&](const Attempts& attempts, grpc::ClientContext& context) {
                return CallHealthCheck(attempts.link().channel, context, serving, service);
              });
  if (!status.ok()) return status;
  return serving;
}

template <typename Request>
Request About(const std::string& graph) {
  Request request;
  request.set_graph(graph);
  return request;
}

}  // namespace

Client::Client(const ClientOptions& options) : connection_(std::make_shared<Connection>(options)) {}

absl::Status Client::CheckHealth() const {
  const absl::StatusOr<bool> serving = IsServing(*connection_, "");
  if (serving.value_or(true)) return serving.status();
  return absl::UnavailableError(
      "the server is not serving: it is stopping, its store has failed, or it is out of its "
      "cluster");
}

// An older server does not know the second check.
absl::Status Client::CheckWrites() const {
  if (absl::Status status = CheckHealth(); !status.ok()) return status;
  const absl::StatusOr<bool> serving = IsServing(*connection_, kWritesService);
  if (absl::IsNotFound(serving.status())) return absl::OkStatus();
  return serving.value_or(true) ? serving.status() : absl::ResourceExhaustedError(kDegradedText);
}

absl::StatusOr<v1::Graph> Client::CreateGraph(const std::string& graph,
                                              const v1::Settings& settings) const {
  auto request = About<v1::CreateGraphRequest>(graph);
  *request.mutable_settings() = settings;
  const auto response = Call(*connection_, &Stub::CreateGraph, request, Repeat::kNever);
  if (!response.ok()) return response.status();
  const v1::Settings& made = response->graph().settings();
  if (made.reported() != settings.reported() || made.max_degree() != settings.max_degree()) {
    return absl::UnimplementedError(
        "the server is too old for reports and max_degree, and has made the graph without them");
  }
  return response->graph();
}

absl::StatusOr<v1::Graph> Client::GetGraph(const std::string& graph) const {
  const auto response = Call(*connection_, &Stub::GetGraph, About<v1::GetGraphRequest>(graph));
  if (!response.ok()) return response.status();
  return response->graph();
}

absl::StatusOr<v1::Graph> Client::UpdateSettings(const std::string& graph,
                                                 const v1::Settings& settings,
                                                 const std::vector<std::string>& fields) const {
  auto request = About<v1::UpdateSettingsRequest>(graph);
  *request.mutable_settings() = settings;
  request.mutable_fields()->Add(fields.begin(), fields.end());
  const auto response = Call(*connection_, &Stub::UpdateSettings, request, Repeat::kInCluster,
                             /*with_timeout=*/false);
  if (!response.ok()) return response.status();
  return response->graph();
}

absl::StatusOr<v1::ReportResponse> Client::Report(const std::string& graph, Vertex vertex,
                                                  const std::vector<Neighbour>& neighbours,
                                                  std::chrono::duration<double> lifetime) const {
  auto request = About<v1::ReportRequest>(graph);
  Append(vertex, *request.mutable_vertex());
  for (const Neighbour& neighbour : neighbours) {
    Append(neighbour.vertex, *request.mutable_neighbours());
    if (neighbour.weight) request.add_weights(*neighbour.weight);
  }
  request.set_lifetime_seconds(lifetime.count());
  if (absl::Status status = CheckSize("report", request); !status.ok()) return status;
  return Call(*connection_, &Stub::Report, request);
}

absl::StatusOr<std::vector<v1::Graph>> Client::ListGraphs() const {
  return AllPages<v1::Graph>(
      *connection_, &Stub::ListGraphs, v1::ListGraphsRequest(),
      [](const auto& page) -> auto& { return page.graphs(); });
}

absl::Status Client::DeleteGraph(const std::string& graph) const {
  return Call(*connection_, &Stub::DeleteGraph, About<v1::DeleteGraphRequest>(graph),
              Repeat::kNever)
      .status();
}

absl::StatusOr<v1::VerifyResponse> Client::Verify(const std::string& graph) const {
  return Call(*connection_, &Stub::Verify, About<v1::VerifyRequest>(graph), Repeat::kInCluster,
              /*with_timeout=*/false);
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

absl::StatusOr<v1::NextHopsResponse> Client::NextHops(const std::string& graph, Vertex from,
                                                      const QueryOptions& options) const {
  auto request = About<v1::NextHopsRequest>(graph);
  Append(from, *request.mutable_vertex());
  return Query(*connection_, &Stub::NextHops, std::move(request), options);
}

absl::StatusOr<v1::ExplainResponse> Client::Explain(const std::string& graph, Vertex u, Vertex v,
                                                    const QueryOptions& options) const {
  auto request = About<v1::ExplainRequest>(graph);
  for (const Vertex end : {u, v}) Append(end, *request.mutable_edge());
  return Query(*connection_, &Stub::Explain, std::move(request), options);
}

absl::StatusOr<v1::MeasureResponse> Client::Measure(const std::string& graph,
                                                    const QueryOptions& options) const {
  return Query(*connection_, &Stub::Measure, About<v1::MeasureRequest>(graph), options);
}

absl::Status Client::Backup(const std::string& graph,
                            absl::FunctionRef<absl::Status(const v1::BackupPart&)> on_part) const {
  return ReadStream(*connection_, &Stub::Backup, About<v1::BackupRequest>(graph),
                    [&](const v1::BackupResponse& response) { return on_part(response.part()); });
}

absl::StatusOr<v1::Graph> Client::Restore(
    const std::string& graph, absl::FunctionRef<absl::StatusOr<bool>(v1::BackupPart&)> next) const {
  // The parts can be sent only once, so a cluster is first asked for a server that answers.
  if (connection_->cluster_size() > 0) GetGraph(graph).IgnoreError();
  const auto link = connection_->LinkFor(graph);
  const auto context = connection_->NewContext();
  v1::RestoreResponse response;
  const auto stream = link->stub->Restore(context.get(), &response);
  auto request = About<v1::RestoreRequest>(graph);
  absl::StatusOr<bool> more;
  do {
    request.clear_part();
    more = next(*request.mutable_part());
  } while (more.ok() && *more && stream->Write(request));
  absl::Status status = more.status();
  status.ok() ? static_cast<void>(stream->WritesDone()) : context->TryCancel();
  status.Update(connection_->Explain(stream->Finish(), link.get()));
  if (!status.ok()) return status;
  return response.graph();
}

}  // namespace dynspan
