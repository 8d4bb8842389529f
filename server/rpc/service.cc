#include "server/rpc/service.h"

#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "dynspan/v1/dynspan.grpc.pb.h"
#include "proto/grpc_status.h"
#include "server/query/desk.h"
#include "server/rpc/admission.h"
#include "server/rpc/ending.h"
#include "server/rpc/pull_reactor.h"
#include "server/rpc/raw.h"
#include "server/rpc/restore_reactor.h"
#include "server/rpc/stream_pass.h"
#include "server/rpc/update_reactor.h"
#include "server/run/errors.h"
#include "server/run/fair_executor.h"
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
using Managing = Generated::WithCallbackMethod_CreateGraph<Generated::WithCallbackMethod_GetGraph<
    Generated::WithCallbackMethod_ListGraphs<Generated::WithCallbackMethod_DeleteGraph<
        Generated::WithCallbackMethod_Settle<Generated::WithCallbackMethod_Verify<
            Generated::WithCallbackMethod_ListClusters<Generated::Service>>>>>>>;
using Writing =
    Generated::WithRawCallbackMethod_Apply<Generated::WithRawCallbackMethod_StreamUpdates<
        Generated::WithRawCallbackMethod_Restore<Managing>>>;
using Asking =
    Generated::WithRawCallbackMethod_FindPath<Generated::WithRawCallbackMethod_Route<Writing>>;
using Base = Generated::WithRawCallbackMethod_Watch<
    Generated::WithCallbackMethod_Export<Generated::WithCallbackMethod_Backup<Asking>>>;

template <typename Response>
struct OpenedSource {
  using Message = Response;
  std::unique_ptr<Source<Message>> source;
  Signal* signal;
};

class Service final : public Base {
 public:
  explicit Service(const ServiceParts& parts)
      : parts_(parts),
        admission_(parts_),
        admin_(parts.admin),
        restores_(parts.restores),
        delivery_(parts.readers.delivery),
        history_(parts.readers.history),
        scans_(parts.readers.scans) {}

  Reply* CreateGraph(Context* context, const v1::CreateGraphRequest* request,
                     v1::CreateGraphResponse* response) override {
    const bool sent = context->client_metadata().contains(kRedirectedKey);
    return Administer(context, Role::kAdmin, [this, request, response, sent](Tenant& tenant) {
      if (absl::Status place = parts_.peers ? parts_.peers->Place(sent) : absl::OkStatus();
          !place.ok())
        return place;
      const auto host = parts_.catalog.Create(tenant, request->graph(), request->settings());
      if (host.ok()) *response->mutable_graph() = parts_.Describe(**host);
      return host.status();
    });
  }

  Reply* GetGraph(Context* context, const v1::GetGraphRequest* request,
                  v1::GetGraphResponse* response) override {
    const auto host = Find(admission_.Admit(*context, Role::kRead), request->graph());
    if (host.ok()) *response->mutable_graph() = parts_.Describe(**host);
    return Finish(context, host.status());
  }

  Reply* ListGraphs(Context* context, const v1::ListGraphsRequest* request,
                    v1::ListGraphsResponse* response) override {
    const auto list = [this, request, response](const Tenant& tenant) {
      return List(tenant, *request, *response);
    };
    if (parts_.peers != nullptr) return Administer(context, Role::kRead, list);
    const auto ticket = admission_.Admit(*context, Role::kRead);
    return Finish(context, ticket.ok() ? list(*(*ticket)->tenant) : ticket.status());
  }

  Reply* DeleteGraph(Context* context, const v1::DeleteGraphRequest* request,
                     v1::DeleteGraphResponse* /*response*/) override {
    return Administer(context, Role::kAdmin, [this, request](const Tenant& tenant) {
      const absl::Status status = parts_.catalog.Delete(tenant, request->graph());
      const bool absent = parts_.peers != nullptr && errors::AbsenteeOf(status);
      return absent && parts_.peers->DeleteBroken(tenant.name(), request->graph()).ok()
                 ? absl::OkStatus()
                 : status;
    });
  }

  Reply* Apply(Context* context, const grpc::ByteBuffer* bytes,
               grpc::ByteBuffer* response) override {
    v1::ApplyRequest request;
    const auto host = DecodeAndFind(*context, Role::kWrite, *bytes, request);
    if (!host.ok()) return Finish(context, host.status());
    Reply* const reply = context->DefaultReactor();
    const auto answer = [reply, response](const absl::StatusOr<v1::Acknowledgement>& result) {
      if (result.ok()) *response = Encode<v1::ApplyResponse>(*result);
      reply->Finish(ToGrpc(result.status()));
    };
    const absl::Status status =
        (*host)->Submit(std::move(*request.mutable_batch()), nullptr, answer);
    if (!status.ok()) End(context, reply, status);
    return reply;
  }

  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StreamUpdates(
      Context* context) override {
    return StartUpdateStream(*context, parts_,
                             admission_.Open(*context, Role::kWrite, Quota::kStreams));
  }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* Watch(Context* context,
                                                    const grpc::ByteBuffer* bytes) override {
    using Opened = OpenedSource<std::string>;
    absl::StatusOr<StreamPass> pass = admission_.Open(*context, Role::kRead, Quota::kSubscribers);
    const auto request = pass.ok() ? Decode<v1::WatchRequest>(*bytes) : pass.status();
    if (!request.ok())
      return PullReactor<std::string>::Refuse(*context, parts_.peers, request.status());
    return Stream<Opened>(context, std::move(pass), request->graph(),
                          [&](const Catalog::Host& host) -> absl::StatusOr<Opened> {
                            auto source =
                                Subscription::Open(host, *request, parts_.bookmark_interval);
                            if (!source.ok()) return source.status();
                            return Opened{*std::move(source), &host->on_revision()};
                          });
  }

  grpc::ServerWriteReactor<v1::ExportResponse>* Export(Context* context,
                                                       const v1::ExportRequest* request) override {
    using Opened = OpenedSource<v1::ExportResponse>;
    return Stream<Opened>(
        context, admission_.Open(*context, Role::kRead, Quota::kStreams), request->graph(),
        [&](const Catalog::Host& host) -> absl::StatusOr<Opened> {
          const v1::EdgeSet set = request->edge_set();
          if (!v1::EdgeSet_IsValid(set)) return errors::UnknownValue("edge_set", set);
          return Opened{std::make_unique<ExportSource>(host->identity(), host->store(), set),
                        nullptr};
        });
  }

  grpc::ServerWriteReactor<v1::BackupResponse>* Backup(Context* context,
                                                       const v1::BackupRequest* request) override {
    using Opened = OpenedSource<v1::BackupResponse>;
    return Stream<Opened>(
        context, admission_.Open(*context, Role::kRead, Quota::kStreams), request->graph(),
        [&](const Catalog::Host& host) {
          return Opened{std::make_unique<BackupSource>(host->identity(), host->store().OpenViews()),
                        nullptr};
        });
  }

  grpc::ServerReadReactor<grpc::ByteBuffer>* Restore(Context* context,
                                                     grpc::ByteBuffer* response) override {
    return StartRestore(*context, *response, parts_, restores_, admission_.OpenRestore(*context));
  }

  grpc::ServerWriteReactor<v1::SettleResponse>* Settle(Context* context,
                                                       const v1::SettleRequest* request) override {
    using Opened = OpenedSource<v1::SettleResponse>;
    return Stream<Opened>(
        context, admission_.Open(*context, Role::kWrite, Quota::kStreams), request->graph(),
        [&](const Catalog::Host& host) -> absl::StatusOr<Opened> {
          const auto settlement = std::make_shared<Settlement>(parts_.readers.delivery);
          if (absl::Status status = host->Settle(settlement); !status.ok()) return status;
          return Opened{std::make_unique<SettleSource>(settlement), &settlement->signal()};
        });
  }

  Reply* Verify(Context* context, const v1::VerifyRequest* request,
                v1::VerifyResponse* response) override {
    return Query(context, request->graph(), response, [&](GraphHost& host, auto answer) {
      return host.Verify([context] { return context->IsCancelled(); }, answer);
    });
  }

  Reply* ListClusters(Context* context, const v1::ListClustersRequest* request,
                      v1::ListClustersResponse* response) override {
    return Query(context, request->graph(), response,
                 [&](GraphHost& host, auto answer) { return host.ListClusters(*request, answer); });
  }

  Reply* FindPath(Context* context, const grpc::ByteBuffer* bytes,
                  grpc::ByteBuffer* response) override {
    return AskDesk<v1::FindPathRequest>(context, *bytes, response);
  }

  Reply* Route(Context* context, const grpc::ByteBuffer* bytes,
               grpc::ByteBuffer* response) override {
    return AskDesk<v1::RouteRequest>(context, *bytes, response);
  }

 private:
  void End(Context* context, Reply* reply, const absl::Status& status) const {
    EndCall(*context, parts_.peers, status,
            [reply](const grpc::Status& end) { reply->Finish(end); });
  }

  Reply* Finish(Context* context, const absl::Status& status) const {
    Reply* const reply = context->DefaultReactor();
    End(context, reply, status);
    return reply;
  }

  // In a cluster it blocks.
  absl::Status List(const Tenant& tenant, const v1::ListGraphsRequest& request,
                    v1::ListGraphsResponse& response) const {
    size_t size = request.page_size();
    if (size == 0 || size > kMostGraphsInPage) size = kMostGraphsInPage;
    auto& graphs = *response.mutable_graphs();
    if (parts_.peers == nullptr) {
      for (const auto& host : parts_.catalog.List(tenant, request.page_token(), size + 1))
        graphs.Add(host->Describe());
    } else {
      const auto listed = parts_.peers->List(tenant.name(), request.page_token(), size + 1);
      if (!listed.ok()) return listed.status();
      for (const v1::Graph& graph : *listed) {
        const auto host = parts_.catalog.Find(tenant, graph.name());
        *graphs.Add() = host.ok() ? parts_.Describe(**host) : graph;
      }
    }
    if (std::cmp_greater(graphs.size(), size)) {
      graphs.RemoveLast();
      response.set_next_page_token(graphs.rbegin()->name());
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Catalog::Host> Find(const absl::StatusOr<Gate::Ticket>& ticket,
                                     const std::string& graph) const {
    if (!ticket.ok()) return ticket.status();
    return parts_.catalog.Find(*(*ticket)->tenant, graph);
  }

  // A stranger's request is not even parsed.
  template <typename Request>
  absl::StatusOr<Catalog::Host> DecodeAndFind(Context& context, Role role,
                                              const grpc::ByteBuffer& bytes, Request& request) {
    const absl::StatusOr<Gate::Ticket> ticket = admission_.Admit(context, role);
    absl::StatusOr<Request> decoded = ticket.ok() ? Decode<Request>(bytes) : ticket.status();
    if (!decoded.ok()) return decoded.status();
    request = *std::move(decoded);
    return Find(ticket, request.graph());
  }

  // Answers a call whose `change` may block on the store.
  template <typename Change>
  Reply* Administer(Context* context, Role role, Change change) {
    const absl::StatusOr<Gate::Ticket> ticket = admission_.Admit(*context, role);
    if (!ticket.ok()) return Finish(context, ticket.status());
    Reply* const reply = context->DefaultReactor();
    const std::shared_ptr<Tenant> tenant = (*ticket)->tenant;
    admin_.For(tenant->name()).Post([this, context, reply, tenant, change] {
      End(context, reply, change(*tenant));
    });
    return reply;
  }

  template <typename Request>
  Reply* AskDesk(Context* context, const grpc::ByteBuffer& bytes, grpc::ByteBuffer* response) {
    Request request;
    const auto host = DecodeAndFind(*context, Role::kRead, bytes, request);
    if (!host.ok()) return Finish(context, host.status());
    Reply* const reply = context->DefaultReactor();
    const absl::Status status = parts_.queries.Ask(
        *host, std::move(request), [context] { return context->IsCancelled(); },
        [reply, response](const auto& result) {
          if (result.ok()) *response = ToBuffer(result->SerializeAsString());
          reply->Finish(ToGrpc(result.status()));
        });
    if (!status.ok()) reply->Finish(ToGrpc(status));
    return reply;
  }

  // Answers a call that `ask` hands to one graph's worker.
  template <typename Response, typename Ask>
  Reply* Query(Context* context, const std::string& graph, Response* response, Ask ask) {
    const auto host = Find(admission_.Admit(*context, Role::kRead), graph);
    if (!host.ok()) return Finish(context, host.status());
    Reply* const reply = context->DefaultReactor();
    const absl::Status status = ask(**host, [reply, response](absl::StatusOr<Response> result) {
      if (result.ok()) response->Swap(&*result);
      reply->Finish(ToGrpc(result.status()));
    });
    if (!status.ok()) reply->Finish(ToGrpc(status));
    return reply;
  }

  // Starts a stream about one graph, from the source that `open` gives.
  template <typename Opened>
  grpc::ServerWriteReactor<Wire<typename Opened::Message>>* Stream(
      Context* context, absl::StatusOr<StreamPass> pass, const std::string& graph,
      absl::FunctionRef<absl::StatusOr<Opened>(const Catalog::Host&)> open) {
    using Reactor = PullReactor<typename Opened::Message>;
    if (!pass.ok()) return Reactor::Refuse(*context, parts_.peers, pass.status());
    const auto host = Find(pass->ticket, graph);
    if (!host.ok()) return Reactor::Refuse(*context, parts_.peers, host.status());
    absl::StatusOr<Opened> opened = open(*host);
    if (!opened.ok()) return Reactor::Refuse(*context, parts_.peers, opened.status());
    const std::string& tenant = pass->tenant().name();
    const ReaderPools pools{delivery_.For(tenant), history_.For(tenant), scans_.For(tenant),
                            parts_.readers.stalled};
    return Reactor::Start(std::move(opened->source), opened->signal, pools, *std::move(pass));
  }

  const ServiceParts parts_;
  Admission admission_;
  FairExecutor admin_, restores_, delivery_, history_, scans_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewService(const ServiceParts& parts) {
  return std::make_unique<Service>(parts);
}

}  // namespace dynspan::server
