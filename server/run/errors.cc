#include "server/run/errors.h"

#include "absl/strings/cord.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/run/names.h"

namespace dynspan::server::errors {

using absl::StrCat;

constexpr const char* kAbsenteePayload = "dynspan.server/absentee";
constexpr const char* kRedirectPayload = "dynspan.server/redirect";

std::string Quote(std::string_view text) {
  constexpr size_t kMostBytes = 128;
  const std::string shown(text.substr(0, kMostBytes));
  return StrCat("\"", absl::CHexEscape(shown), text.size() > kMostBytes ? "...\"" : "\"");
}

absl::Status OfGraph(std::string_view name, const absl::Status& status) {
  return {status.code(), StrCat("graph ", Quote(name), ": ", status.message())};
}

absl::Status BadGraphName(std::string_view name) {
  return absl::InvalidArgumentError(StrCat(Quote(name), " is not a graph name: ", kNameRule));
}

absl::Status BadCursor(std::string_view cursor) {
  return absl::InvalidArgumentError(StrCat(Quote(cursor), " is not a cursor"));
}

absl::Status BadPageToken(std::string_view token) {
  return absl::InvalidArgumentError(StrCat(Quote(token), " is not a page_token of this call"));
}

absl::Status BadWriter() {
  return absl::InvalidArgumentError(
      "a batch needs both a writer_id of at most 64 bytes and a sequence from 1 up, or neither");
}

absl::Status UnknownValue(std::string_view field, int value) {
  return absl::InvalidArgumentError(
      StrCat("the value ", value, " of ", std::string(field), " is unknown"));
}

absl::Status BatchTooLarge(int updates, int limit) {
  return absl::InvalidArgumentError(
      StrCat("the batch has ", updates, " updates; the limit is ", limit));
}

absl::Status GraphChangedInStream(std::string_view first, std::string_view later) {
  return absl::InvalidArgumentError(
      StrCat("this stream writes to graph ", Quote(first), ", not to ", Quote(later)));
}

absl::Status UnreadableMessage() {
  return absl::InvalidArgumentError(
      "the request cannot be parsed: it is malformed, or a string in it is not valid UTF-8");
}

absl::Status BadFilter(std::string_view cause) {
  return absl::InvalidArgumentError("the vertices to watch: " + std::string(cause));
}

absl::Status BadQuery(std::string_view place, std::string_view cause) {
  return absl::InvalidArgumentError(StrCat(std::string(place), ": ", std::string(cause)));
}

absl::Status BadBackup(std::string_view cause) {
  return absl::InvalidArgumentError("the backup is not valid: " + std::string(cause));
}

absl::Status NoToken() {
  return absl::UnauthenticatedError(
      "this server needs a token, sent as \"authorization: Bearer TOKEN\"");
}

absl::Status UnknownToken() {
  return absl::UnauthenticatedError("the token is not known to this server, or has been revoked");
}

absl::Status WrongRole(std::string_view held, std::string_view needed) {
  return absl::PermissionDeniedError(StrCat("this needs a token with the role ",
                                            std::string(needed), ", and the one given has ",
                                            std::string(held)));
}

absl::Status NoSuchGraph(std::string_view name) {
  return absl::NotFoundError(StrCat("there is no graph named ", Quote(name)));
}

absl::Status NotHere(std::string_view tenant, std::string_view name) {
  absl::Status status = NoSuchGraph(name);
  status.SetPayload(kAbsenteePayload,
                    absl::Cord(StrCat(std::string(tenant), "/", std::string(name))));
  return status;
}

std::optional<std::pair<std::string, std::string>> AbsenteeOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kAbsenteePayload);
  if (!payload) return std::nullopt;
  const std::string path(*payload);
  return std::pair(path.substr(0, path.find('/')), path.substr(path.find('/') + 1));
}

absl::Status GraphDeleted(std::string_view name) {
  return absl::NotFoundError(StrCat("graph ", Quote(name), " was deleted"));
}

absl::Status GraphExists(std::string_view name) {
  return absl::AlreadyExistsError(StrCat("a graph named ", Quote(name), " exists already"));
}

absl::Status WrongEpoch(std::string_view name) {
  return absl::FailedPreconditionError(
      StrCat("graph ", Quote(name),
             " has another epoch: the request was for a different graph, or for an earlier one of "
             "this name"));
}

absl::Status CursorAhead(uint64_t revision, uint64_t latest) {
  return absl::FailedPreconditionError(
      StrCat("the cursor is at revision ", revision, ", but the graph is only at ", latest));
}

absl::Status OutOfSequence(uint64_t sequence, uint64_t expected) {
  return absl::FailedPreconditionError(
      StrCat("the batch has sequence ", sequence, ", but this writer's next is ", expected));
}

absl::Status NotAPath(int demand, const std::string& u, const std::string& v, uint64_t revision) {
  return absl::FailedPreconditionError(
      StrCat("demand ", demand, ": at revision ", revision, " no edge joins ", u, " and ", v));
}

absl::Status HistoryGone(uint64_t revision, uint64_t oldest) {
  return absl::OutOfRangeError(StrCat("the cursor at revision ", revision,
                                      " is too old: history reaches back to revision ", oldest,
                                      ", so start again from a snapshot"));
}

absl::Status TooMany(std::string_view what, uint64_t limit) {
  return absl::ResourceExhaustedError(
      StrCat("too many ", std::string(what), ": the limit is ", limit));
}

absl::Status GraphFull(uint64_t edges, uint64_t insertions, uint64_t limit) {
  return absl::ResourceExhaustedError(StrCat("the graph has ", edges, " edges and the batch has ",
                                             insertions, " insertions; the limit is ", limit,
                                             " edges"));
}

absl::Status OverQuota(std::string_view quota, uint64_t limit, std::string_view detail) {
  return absl::ResourceExhaustedError(StrCat("the tenant's quota ", std::string(quota), " is ",
                                             limit, ", and ", std::string(detail)));
}

absl::Status QueueFull(uint64_t limit_bytes) {
  return absl::ResourceExhaustedError(
      StrCat("the graph has more than ", limit_bytes,
             " bytes of batches waiting, or its tenant four times that: try again later, or use "
             "StreamUpdates, which waits"));
}

absl::Status DiskFull(uint64_t free_bytes, uint64_t least_bytes) {
  return absl::ResourceExhaustedError(StrCat("the server's disk is full: ", free_bytes,
                                             " bytes are free, and --min-free-bytes is ",
                                             least_bytes, "; writes go on once space is freed"));
}

absl::Status StoreFailed(std::string_view cause) {
  return absl::InternalError(StrCat("the store cannot write (", std::string(cause),
                                    "); writes are stopped until the server is restarted, and "
                                    "all that was acknowledged is safe"));
}

absl::Status StoreUnreadable(std::string_view cause) {
  return absl::InternalError("the store cannot be read: " + std::string(cause));
}

absl::Status StoreDamaged(std::string_view cause) {
  return absl::DataLossError("the store is damaged: " + std::string(cause));
}

absl::Status EarlierBatchRefused() {
  return absl::AbortedError("an earlier batch of this stream was refused");
}

absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

absl::Status ReaderStalled() {
  return absl::UnavailableError(
      "the client stopped reading in the middle of a graph, and too many others have too, so the "
      "server let go of its copy: start again");
}

absl::Status NoQuorum(std::string_view cause) {
  return absl::UnavailableError(
      StrCat("the server cannot reach a quorum of etcd (", std::string(cause),
             "); it goes on by itself when it can, and all that was acknowledged is safe"));
}

absl::Status LeaseLost() {
  return absl::UnavailableError(
      "etcd has ended the server's lease; it is joining the cluster again");
}

absl::Status Moving(std::string_view name) {
  return absl::UnavailableError(
      StrCat("graph ", Quote(name), " is moving between servers: try again"));
}

absl::Status SharedDirectoryFailed(const absl::Status& cause) {
  return {absl::IsResourceExhausted(cause) ? cause.code() : absl::StatusCode::kUnavailable,
          StrCat("the cluster's shared directory fails (", cause.message(),
                 "); writes go on once it works")};
}

absl::Status Redirect(std::string_view address) {
  const std::string text(address);
  absl::Status status =
      absl::UnavailableError("this call belongs to the cluster's server at " + text);
  status.SetPayload(kRedirectPayload, absl::Cord(text));
  return status;
}

absl::Status NotServed(const absl::Status& cause) {
  absl::Status status = absl::UnavailableError(cause.message());
  status.SetPayload(kRedirectPayload, absl::Cord());
  return status;
}

std::optional<std::string> RedirectOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kRedirectPayload);
  return payload ? std::optional(std::string(*payload)) : std::nullopt;
}

}  // namespace dynspan::server::errors
