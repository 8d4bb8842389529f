#include "server/store/etcd/etcd.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>
#include <algorithm>
#include <optional>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "proto/grpc_status.h"
#include "server/base/errors.h"
#include "server/base/files.h"

namespace dynspan::server::cluster {
namespace {

using std::chrono::milliseconds;

constexpr int kModifiedTarget = 2, kValueTarget = 3;

bool Says(const absl::Status& status, const char* words) {
  return absl::StrContains(status.message(), words);
}

// A token lapses when it is idle, when its member restarts, and when any user or role changes.
bool NeedsLogin(const absl::Status& status) {
  return absl::IsUnauthenticated(status) || Says(status, "auth store") ||
         Says(status, "revision in header is old");
}

// A learner refuses our calls until it is promoted. Only since 3.6 does it do so with another code
// than Unavailable.
bool IsTransient(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status) ||
         absl::IsCancelled(status) || absl::IsUnknown(status) || absl::IsInternal(status) ||
         Says(status, "too many requests") || Says(status, "not leader") || Says(status, "learner");
}

// These are answers about a revision or a lease, and say nothing against the member.
bool IsAnswer(const absl::Status& status) {
  return absl::IsOutOfRange(status) || absl::IsNotFound(status);
}

absl::Status ReadPem(const char* flag, const std::string& path, const char* mark,
                     std::string& text) {
  if (path.empty()) return absl::OkStatus();
  absl::StatusOr<std::string> read = ReadOperatorsFile(path);
  if (read.ok() && !absl::StrContains(*read, mark))
    read = absl::InvalidArgumentError(absl::StrCat(path, " is no PEM file with a line ", mark));
  if (!read.ok()) return {read.status().code(), absl::StrCat(flag, ": ", read.status().message())};
  text = *std::move(read);
  return absl::OkStatus();
}

}  // namespace

etcd::Guard ModifiedAt(const std::string& key, int64_t revision) {
  etcd::Guard guard;
  guard.set_target(kModifiedTarget);
  guard.set_key(key);
  guard.set_modified(revision);
  return guard;
}

etcd::Guard Equals(const std::string& key, const std::string& value) {
  etcd::Guard guard;
  guard.set_target(kValueTarget);
  guard.set_key(key);
  guard.set_value(value);
  return guard;
}

etcd::Operation Get(const std::string& key, const std::string& end) {
  etcd::Operation operation;
  operation.mutable_get()->set_key(key);
  operation.mutable_get()->set_end(end);
  return operation;
}

etcd::Operation Put(const std::string& key, std::string value, int64_t lease) {
  etcd::Operation operation;
  operation.mutable_put()->set_key(key);
  operation.mutable_put()->set_value(std::move(value));
  operation.mutable_put()->set_lease(lease);
  return operation;
}

etcd::Operation Erase(const std::string& key, const std::string& end) {
  etcd::Operation operation;
  operation.mutable_erase()->set_key(key);
  operation.mutable_erase()->set_end(end);
  return operation;
}

Etcd::Patience Etcd::Patience::For(Clock::duration time) {
  return {[deadline = Clock::now() + time] { return Clock::now() < deadline; }};
}

// A connection to one member.
struct Etcd::Link {
  absl::Status Try(const char* method, const Message& request, Message& response,
                   milliseconds timeout);

  const std::string address;
  grpc::GenericStub stub;
  Mutex mutex = {};
  std::optional<std::string> token ABSL_GUARDED_BY(mutex) = std::nullopt;  // Empty if not needed.
};

absl::StatusOr<std::shared_ptr<Etcd>> Etcd::Open(const EtcdOptions& options) {
  const auto self = std::make_shared<Etcd>();
  bool tls = !options.ca.empty() || !options.cert.empty(), plain = false;
  for (absl::string_view address : options.endpoints) {
    tls |= absl::ConsumePrefix(&address, "https://");
    plain |= absl::ConsumePrefix(&address, "http://");
    absl::ConsumeSuffix(&address, "/");
    if (!absl::StrContains(address, ':') || absl::StrContains(address, '/') ||
        absl::StrContains(address, '@')) {
      return absl::InvalidArgumentError(
          "--etcd takes HOST:PORT, perhaps after http:// or https://, with commas between");
    }
    self->addresses_.emplace_back(address);
  }
  if (self->addresses_.empty()) return absl::InvalidArgumentError("--etcd names no member");
  if (tls && plain)
    return absl::InvalidArgumentError(
        "--etcd has an http:// member, though other flags or members ask for TLS");
  grpc::SslCredentialsOptions keys;
  std::string password;
  absl::Status status = ReadPem("--etcd-ca", options.ca, "BEGIN CERTIFICATE", keys.pem_root_certs);
  status.Update(ReadPem("--etcd-cert", options.cert, "BEGIN CERTIFICATE", keys.pem_cert_chain));
  status.Update(ReadPem("--etcd-key", options.key, "PRIVATE KEY", keys.pem_private_key));
  status.Update(ReadPem("--etcd-password-file", options.password_file, "", password));
  if (!status.ok()) return status;
  password.erase(password.find_last_not_of("\r\n") + 1);
  if (password.starts_with("\xEF\xBB\xBF")) password.erase(0, 3);
  self->login_.set_user(options.user);
  self->login_.set_password(password);
  self->credentials_ = tls ? grpc::SslCredentials(keys) : grpc::InsecureChannelCredentials();

  return self;
}

// It always makes a new connection, since the old one may be dead or in a long backoff.
std::shared_ptr<Etcd::Link> Etcd::LinkAfter(const std::shared_ptr<Link>& failed) {
  const MutexLock lock(mutex_);
  if (link_ != failed) return link_;
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const std::string& address = addresses_[next_++ % addresses_.size()];
  const auto channel = grpc::CreateCustomChannel(address, credentials_, arguments);
  return link_ = std::shared_ptr<Link>(new Link{address, grpc::GenericStub(channel)});
}

absl::Status Etcd::Link::Try(const char* method, const Message& request, Message& response,
                             milliseconds timeout) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + timeout);
  context.AddMetadata("hasleader", "true");  // A member that is cut off then says so at once.
  if (const MutexLock lock(mutex); token && !token->empty()) context.AddMetadata("token", *token);
  grpc::Slice bytes(request.SerializeAsString());
  grpc::CompletionQueue queue;
  grpc::ByteBuffer answer;
  grpc::Status status;
  const auto call = stub.PrepareUnaryCall(&context, std::string("/etcdserverpb.") + method,
                                          grpc::ByteBuffer(&bytes, 1), &queue);
  call->StartCall();
  call->Finish(&answer, &status, &status);
  queue.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue.Next(&tag, &ok);) {
  }
  if (!status.ok()) return FromGrpc(status);
  if (answer.DumpToSingleSlice(&bytes).ok() &&
      response.ParseFromArray(bytes.begin(), static_cast<int>(bytes.size()))) {
    return absl::OkStatus();
  }
  return absl::InternalError("the answer cannot be parsed");
}

template <typename Response>
absl::StatusOr<Response> Etcd::Call(const char* method, const Message& request,
                                    const Patience& patience) {
  std::shared_ptr<Link> link = LinkAfter(nullptr);
  milliseconds timeout = patience.timeout;
  for (size_t tries = 1, refusals = 0;; ++tries) {
    absl::Status status;
    if (MutexLock lock(link->mutex); !login_.user().empty() && !link->token) {
      lock.Unlock();
      etcd::Token token;
      status = link->Try("Auth/Authenticate", login_, token, 2 * timeout);  // It hashes slowly.
      if (Says(status, "authentication is not enabled")) status = absl::OkStatus();
      lock.Lock();
      if (status.ok()) link->token = token.token();
    }
    Response response;
    if (status.ok()) status = link->Try(method, request, response, timeout);
    if (status.ok()) return response;
    const std::string cause = absl::StrCat(link->address, ": ", status.message());
    const bool relogin =
        !login_.user().empty() && (NeedsLogin(status) || Says(status, "user name is empty"));
    const bool refused = !relogin && !IsTransient(status);
    if (!IsAnswer(status)) link = LinkAfter(link);
    if (refused && (IsAnswer(status) || ++refusals == addresses_.size() || !patience.goes_on()))
      return absl::Status(status.code(), "etcd refuses, at " + cause);
    if (!patience.goes_on()) return errors::NoQuorum(cause);
    if (absl::IsDeadlineExceeded(status)) timeout = std::min(timeout * 3 / 2, 8 * patience.timeout);
    if (tries % addresses_.size() == 0) std::this_thread::sleep_for(milliseconds(100));
  }
}

absl::StatusOr<etcd::Outcome> Etcd::Transact(const etcd::Transaction& transaction,
                                             const Patience& patience) {
  absl::StatusOr<etcd::Outcome> outcome = Call<etcd::Outcome>("KV/Txn", transaction, patience);
  if (!outcome.ok() || outcome->results_size() == (outcome->held() ? transaction.then_size()
                                                                   : transaction.otherwise_size()))
    return outcome;
  return absl::InternalError("etcd has answered a transaction with too few results");
}

absl::StatusOr<etcd::Outcome> Etcd::Read(const std::vector<etcd::Operation>& gets,
                                         const Patience& patience) {
  etcd::Transaction transaction;
  transaction.mutable_then()->Add(gets.begin(), gets.end());
  *transaction.mutable_otherwise() = transaction.then();
  return Transact(transaction, patience);
}

absl::Status Etcd::Compact(int64_t revision, const Patience& patience) {
  etcd::Compaction request;
  request.set_revision(revision);
  const absl::Status status = Call<etcd::Ignored>("KV/Compact", request, patience).status();
  return absl::IsOutOfRange(status) ? absl::OkStatus()
                                    : status;  // Another server has compacted further.
}

absl::StatusOr<etcd::Lease> Etcd::Grant(std::chrono::seconds time, const Patience& patience) {
  etcd::Grant request;
  request.set_seconds(time.count());
  return Call<etcd::Lease>("Lease/LeaseGrant", request, patience);
}

// This is a stream, but one of a single message looks like any other call.
absl::StatusOr<etcd::Lease> Etcd::Renew(int64_t lease, const Patience& patience) {
  etcd::LeaseId request;
  request.set_id(lease);
  return Call<etcd::Lease>("Lease/LeaseKeepAlive", request, patience);
}

absl::Status Etcd::Revoke(int64_t lease, const Patience& patience) {
  etcd::LeaseId request;
  request.set_id(lease);
  const absl::Status status = Call<etcd::Ignored>("Lease/LeaseRevoke", request, patience).status();
  return absl::IsNotFound(status) ? absl::OkStatus() : status;
}

}  // namespace dynspan::server::cluster
