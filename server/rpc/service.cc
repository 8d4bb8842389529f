#include "server/rpc/service.h"

#include <utility>

#include "dynspan/columns.h"
#include "dynspan/v1/dynspan.grpc.pb.h"
#include "server/host/settings_change.h"
#include "server/rpc/pull_reactor.h"
#include "server/rpc/restore_reactor.h"
#include "server/rpc/update_reactor.h"
#include "server/watch/backup_source.h"
#include "server/watch/export_source.h"
#include "server/watch/settle_source.h"
#include "server/watch/subscription.h"

namespace dynspan::server {
namespace {

using Context = grpc::CallbackServerContext;
using Reply = grpc::ServerUnaryReactor;
using Generated = v1::SpannerService;

constexpr size_t kMostGraphsInPage = 1000;

// Every method has a callback form; those whose requests carry vertices have the raw one.
using Managing = Generated::WithCallbackMethod_CreateGraph<
    Generated::WithCallbackMethod_GetGraph<Generated::WithCallbackMethod_ListGraphs<
        Generated::WithCallbackMethod_DeleteGraph<Generated::WithCallbackMethod_Settle<
            Generated::WithCallbackMethod_Verify<Generated::WithCallbackMethod_ListClusters<
                Generated::WithCallbackMethod_UpdateSettings<Generated::Service>>>>>>>>;
using Writing = Generated::WithRawCallbackMethod_Apply<
    Generated::WithRawCallbackMethod_StreamUpdates<Generated::WithRawCallbackMethod_Restore<
        Generated::WithRawCallbackMethod_Report<Managing>>>>;
using Asking = Generated::WithRawCallbackMethod_FindPath<Generated::WithRawCallbackMethod_Route<
    Generated::WithRawCallbackMethod_NextHops<Generated::WithRawCallbackMethod_Explain<
        Generated::WithRawCallbackMethod_Measure<Writing>>>>>;
using Base = Generated::WithRawCallbackMethod_Watch<
    Generated::WithCallbackMethod_Export<Generated::WithCallbackMethod_Backup<Asking>>>;

using Bytes = grpc::ByteBuffer;
using Host = Catalog::Host;
using Start = std::function<absl::Status(const Grant&, const Done&)>;
template <typename Message>
using Writer = grpc::ServerWriteReactor<Wire<Message>>;
template <typename Message>
using Opened = absl::StatusOr<std::unique_ptr<Source<Message>>>;

// Returns a callback that puts its response on the wire, and ends the call.
template <typename Target>
auto Answer(Target* wire, const Done& end) {
  return [wire, end](auto response) {
    if (!response.ok()) return end(response.status());
    Fill(*std::move(response), *wire);
    end(absl::OkStatus());
  };
}

absl::Status CheckSpeaksFor(const TokenEntry& token, const v1::Vertices& vertices) {
  for (const Vertex vertex : VerticesOf(vertices)) {
    if (!token.vertex.empty() && token.vertex != (vertex.named() ? std::string(vertex.name())
                                                                 : std::to_string(vertex.number())))
      return errors::WrongVertex(token.vertex);
  }
  return absl::OkStatus();
}

class Service final : public Base {
 public:
  explicit Service(const ServiceParts& parts)
      : parts_(parts),
        directory_(parts.directory),
        admission_(parts_),
        restores_(parts.restores),
        delivery_(parts.readers.delivery),
        history_(parts.readers.history),
        scans_(parts.readers.scans) {}

  Reply* CreateGraph(Context* context, const v1::CreateGraphRequest* request,
                     v1::CreateGraphResponse* response) override {
    const bool redirected = context->client_metadata().contains(kRedirectedKey);
    return Administer(context, [=, this](Tenant& tenant) {
      return Describe(directory_.Create(tenant, *request, redirected), *response);
    });
  }

  Reply* DeleteGraph(Context* context, const v1::DeleteGraphRequest* request,
                     v1::DeleteGraphResponse* /*response*/) override {
    return Administer(
        context, [=, this](Tenant& tenant) { return directory_.Delete(tenant, request->graph()); });
  }

  Reply* GetGraph(Context* context, const v1::GetGraphRequest* request,
                  v1::GetGraphResponse* response) override {
    return Unary(context, Role::kRead, [=, this](Tenant& tenant, const Done& end) -> absl::Status {
      RETURN_IF_ERROR(Describe(Find(tenant, *request), *response));
      end(absl::OkStatus());
      return absl::OkStatus();
    });
  }

  Reply* ListGraphs(Context* context, const v1::ListGraphsRequest* request,
                    v1::ListGraphsResponse* response) override {
    size_t size = request->page_size();
    if (size == 0 || size > kMostGraphsInPage) size = kMostGraphsInPage;
    return Unary(context, Role::kRead, [=, this](Tenant& tenant, const Done& end) {
      directory_.List(tenant, request->page_token(), size + 1, [=](auto graphs) {
        if (!graphs.ok()) return end(graphs.status());
        if (graphs->size() > size) response->set_next_page_token((*graphs)[size - 1].name());
        response->mutable_graphs()->Add(graphs->begin(),
                                        graphs->begin() + std::min(size, graphs->size()));
        end(absl::OkStatus());
      });
      return absl::OkStatus();
    });
  }

  Reply* Apply(Context* context, const Bytes* bytes, Bytes* wire) override {
    const auto graph = std::make_shared<std::string>();
    const auto start = [=, this](Tenant& tenant, const Done& end) -> absl::Status {
      ASSIGN_OR_RETURN(v1::ApplyRequest request, Decode<v1::ApplyRequest>(*bytes));
      *graph = request.graph();
      ASSIGN_OR_RETURN(const Host host, Find(tenant, request));
      return host->Submit(std::move(*request.mutable_batch()), nullptr, [=](const auto& answer) {
        v1::ApplyResponse response;
        if (answer.ok()) *response.mutable_acknowledgement() = *answer;
        Fill(response, *wire);
        end(answer.status());
      });
    };
    return Unary(context, Role::kWrite, start, graph);
  }

  Reply* Report(Context* context, const Bytes* bytes, Bytes* wire) override {
    const auto graph = std::make_shared<std::string>();
    const auto start = [=, this](const Grant& grant, const Done& end) -> absl::Status {
      ASSIGN_OR_RETURN(v1::ReportRequest request, Decode<v1::ReportRequest>(*bytes));
      *graph = request.graph();
      RETURN_IF_ERROR(CheckSpeaksFor(grant.entry, request.vertex()));
      ASSIGN_OR_RETURN(const Host host, Find(*grant.tenant, request));
      return host->Report(std::move(request), Answer(wire, end));
    };
    return Granted(context, Role::kReport, start, graph);
  }

  // The pool for restores has one thread, so changes of settings come one at a time.
  Reply* UpdateSettings(Context* context, const v1::UpdateSettingsRequest* request,
                        v1::UpdateSettingsResponse* response) override {
    return Unary(context, Role::kAdmin, [=, this](Tenant& tenant, const Done& end) -> absl::Status {
      ASSIGN_OR_RETURN(const Host host, Find(tenant, *request));
      restores_.For(tenant.name()).Post([=, this] {
        const absl::Status status =
            ChangeSettings(*host, *request, [context] { return context->IsCancelled(); });
        end(status.ok() ? Describe(host, *response) : status);
      });
      return absl::OkStatus();
    });
  }

  grpc::ServerBidiReactor<Bytes, Bytes>* StreamUpdates(Context* context) override {
    return std::make_shared<UpdateReactor>(*context, parts_)
        ->Start(admission_.Open(*context, Role::kWrite, Quota::kStreams));
  }

  grpc::ServerReadReactor<Bytes>* Restore(Context* context, Bytes* response) override {
    return new RestoreReactor(*context, *response, parts_, restores_,
                              admission_.OpenRestore(*context));
  }

  Writer<std::string>* Watch(Context* context, const Bytes* bytes) override {
    absl::StatusOr<StreamPass> pass = admission_.Open(*context, Role::kRead, Quota::kSubscribers);
    const auto request = pass.ok() ? Decode<v1::WatchRequest>(*bytes) : pass.status();
    if (!request.ok())
      return PullReactor<std::string>::Refuse(*context, directory_, request.status());
    return Stream<std::string>(context, std::move(pass), *request, [=, this](const Host& host) {
      return Subscription::Open(parts_.watches.For(host), *request, parts_.bookmark_interval);
    });
  }

  Writer<v1::ExportResponse>* Export(Context* context, const v1::ExportRequest* request) override {
    const auto open = [request](const Host& host) -> Opened<v1::ExportResponse> {
      const v1::EdgeSet set = request->edge_set();
      if (!v1::EdgeSet_IsValid(set)) return errors::UnknownValue("edge_set", set);
      return std::make_unique<ExportSource>(*host, set);
    };
    return Stream<v1::ExportResponse>(
        context, admission_.Open(*context, Role::kRead, Quota::kStreams), *request, open);
  }

  Writer<v1::BackupResponse>* Backup(Context* context, const v1::BackupRequest* request) override {
    const auto open = [](const Host& host) { return std::make_unique<BackupSource>(*host); };
    return Stream<v1::BackupResponse>(
        context, admission_.Open(*context, Role::kRead, Quota::kStreams), *request, open);
  }

  Writer<v1::SettleResponse>* Settle(Context* context, const v1::SettleRequest* request) override {
    const auto open = [this](const Host& host) -> Opened<v1::SettleResponse> {
      const auto settlement = std::make_shared<Settlement>(parts_.readers.delivery);
      RETURN_IF_ERROR(host->Settle(settlement));
      return std::make_unique<SettleSource>(settlement);
    };
    return Stream<v1::SettleResponse>(
        context, admission_.Open(*context, Role::kWrite, Quota::kStreams), *request, open);
  }

  Reply* Verify(Context* context, const v1::VerifyRequest* request,
                v1::VerifyResponse* response) override {
    return Unary(context, Role::kRead, [=, this](Tenant& tenant, const Done& end) -> absl::Status {
      ASSIGN_OR_RETURN(const Host host, Find(tenant, *request));
      const auto cancelled = [context] { return context->IsCancelled(); };
      const auto goes_on = [=] { return cancelled() ? absl::CancelledError() : host->closed(); };
      // This is one long task, so it shares the thread for restores and delays no snapshot.
      const Done read_store = [=,
                               &pool = restores_.For(tenant.name())](const absl::Status& status) {
        if (!status.ok() || !host->store().reads_disk()) return end(status);
        pool.Post([=] { end(host->store().Verify(goes_on)); });
      };
      return host->Verify(cancelled, Answer(response, read_store));
    });
  }

  Reply* ListClusters(Context* context, const v1::ListClustersRequest* request,
                      v1::ListClustersResponse* response) override {
    return Unary(context, Role::kRead, [=, this](Tenant& tenant, const Done& end) -> absl::Status {
      ASSIGN_OR_RETURN(const Host host, Find(tenant, *request));
      return host->ListClusters(*request, Answer(response, end));
    });
  }

  Reply* FindPath(Context* context, const Bytes* bytes, Bytes* wire) override {
    return Query<v1::FindPathRequest>(context, bytes, wire);
  }

  Reply* Route(Context* context, const Bytes* bytes, Bytes* wire) override {
    return Query<v1::RouteRequest>(context, bytes, wire);
  }

  Reply* NextHops(Context* context, const Bytes* bytes, Bytes* wire) override {
    return Query<v1::NextHopsRequest>(context, bytes, wire);
  }

  Reply* Explain(Context* context, const Bytes* bytes, Bytes* wire) override {
    return Query<v1::ExplainRequest>(context, bytes, wire);
  }

  Reply* Measure(Context* context, const Bytes* bytes, Bytes* wire) override {
    return Query<v1::MeasureRequest>(context, bytes, wire);
  }

 private:
  template <typename Request>
  absl::StatusOr<Host> Find(const Tenant& tenant, const Request& request) const {
    return directory_.catalog().Find(tenant, request.graph());
  }

  template <typename Response>
  absl::Status Describe(const absl::StatusOr<Host>& host, Response& response) const {
    if (host.ok()) *response.mutable_graph() = directory_.Describe(**host);
    return host.status();
  }

  // Admits a call, and runs start(grant, end). That either returns an error, or sees to it that
  // `end` is called once. It is run again later if its graph is still being recovered. The request
  // of a caller who is not admitted is not even parsed. A call that brings a batch passes the place
  // where `start` puts the graph's name, so that a refusal is counted.
  Reply* Granted(Context* context, Role role, const Start& start,
                 const std::shared_ptr<const std::string>& batch_for = nullptr) {
    Reply* const reply = context->DefaultReactor();
    const absl::StatusOr<Gate::Ticket> ticket = admission_.Admit(*context, role);
    const Done finish = [=](const absl::Status& status) {
      if (batch_for && ticket.ok()) NoteIfRefused(*(*ticket)->tenant, *batch_for, status);
      reply->Finish(ToGrpc(status));
    };
    const Done end = [=, this](const absl::Status& status) {
      EndCall(*context, directory_, status, finish);
    };
    ticket.ok() ? Attempt(context, *ticket, start, end) : end(ticket.status());
    return reply;
  }

  // The same, for a call that needs only the grant's tenant.
  Reply* Unary(Context* context, Role role,
               const std::function<absl::Status(Tenant&, const Done&)>& start,
               const std::shared_ptr<const std::string>& batch_for = nullptr) {
    const auto with_tenant = [start](const Grant& grant, const Done& end) {
      return start(*grant.tenant, end);
    };
    return Granted(context, role, with_tenant, batch_for);
  }

  void Attempt(Context* context, const Gate::Ticket& ticket, const Start& start, const Done& end) {
    absl::Status status = ticket->Check();
    if (status.ok()) status = start(*ticket, end);
    if (status.ok()) return;
    if (!DeferCall(*context, directory_, status,
                   [=, this] { Attempt(context, ticket, start, end); }))
      end(status);
  }

  // Answers a call whose `change` may block on the store. A tenant lasts as long as the server.
  Reply* Administer(Context* context, const std::function<absl::Status(Tenant&)>& change) {
    return Unary(context, Role::kAdmin, [=, this](Tenant& tenant, const Done& end) {
      directory_.admin(tenant).Post([&tenant, end, change] { end(change(tenant)); });
      return absl::OkStatus();
    });
  }

  template <typename Request>
  Reply* Query(Context* context, const Bytes* bytes, Bytes* wire) {
    return Unary(context, Role::kRead, [=, this](Tenant& tenant, const Done& end) -> absl::Status {
      ASSIGN_OR_RETURN(Request request, Decode<Request>(*bytes));
      ASSIGN_OR_RETURN(const Host host, Find(tenant, request));
      const auto cancelled = [context] { return context->IsCancelled(); };
      return parts_.queries.Ask(host, std::move(request), cancelled, Answer(wire, end));
    });
  }

  // Starts a stream about the request's graph, from the source that `open` returns.
  template <typename Message, typename Request, typename Open>
  Writer<Message>* Stream(Context* context, absl::StatusOr<StreamPass> pass, const Request& request,
                          Open open) {
    using Reactor = PullReactor<Message>;
    if (!pass.ok()) return Reactor::Refuse(*context, directory_, pass.status());
    const Tenant& tenant = pass->tenant();
    const auto feed = [this, &tenant, graph = request.graph(),
                       open]() -> absl::StatusOr<typename Reactor::Feed> {
      ASSIGN_OR_RETURN(const Host host, directory_.catalog().Find(tenant, graph));
      ASSIGN_OR_RETURN(auto source, Opened<Message>(open(host)));
      return typename Reactor::Feed{host, std::move(source)};
    };
    const ReaderPools pools{delivery_.For(tenant.name()), history_.For(tenant.name()),
                            scans_.For(tenant.name()), parts_.readers.stalled};
    return Reactor::Start(*context, directory_, feed, pools, *std::move(pass));
  }

  const ServiceParts parts_;
  Directory& directory_;
  Admission admission_;
  FairExecutor restores_, delivery_, history_, scans_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewService(const ServiceParts& parts) {
  return std::make_unique<Service>(parts);
}

}  // namespace dynspan::server
