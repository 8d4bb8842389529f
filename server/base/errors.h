// The errors that the server itself makes. The code says what the caller should do next, and the
// table in docs/api.md explains each. Bad updates and settings are worded where they are checked.
#ifndef DYNSPAN_SERVER_BASE_ERRORS_H_
#define DYNSPAN_SERVER_BASE_ERRORS_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/cord.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/base/names.h"
#include "server/base/status.h"

namespace dynspan::server::errors {

using absl::StrCat;

// Returns a caller's text in quotes, escaped and cut short.
inline std::string Quote(std::string_view text) {
  constexpr size_t kMostBytes = 128;
  const std::string shown(text.substr(0, kMostBytes));
  return StrCat("\"", absl::CHexEscape(shown), text.size() > kMostBytes ? "...\"" : "\"");
}

// Returns an error's message for a string field, which must be UTF-8 although a path need not be.
inline std::string Printable(const absl::Status& status) {
  return absl::CHexEscape(status.message());
}

// Why a batch was refused, as the metrics and the log name it. The last ones follow from the code.
inline constexpr std::array kReasons = {"memory",  "disk",     "quota",    "queue",       "limit",
                                        "invalid", "no_graph", "conflict", "unavailable", "failed"};
inline constexpr const char* kReasonPayload = "dynspan.server/reason";
inline absl::Status Exhausted(const char* reason, const std::string& message) {
  absl::Status status = absl::ResourceExhaustedError(message);
  status.SetPayload(kReasonPayload, absl::Cord(reason));
  return status;
}
inline std::string ReasonOf(const absl::Status& status) {
  if (const auto given = status.GetPayload(kReasonPayload)) return std::string(*given);
  return absl::IsResourceExhausted(status)    ? "limit"
         : absl::IsInvalidArgument(status)    ? "invalid"
         : absl::IsNotFound(status)           ? "no_graph"
         : absl::IsFailedPrecondition(status) ? "conflict"
         : absl::IsUnavailable(status)        ? "unavailable"
                                              : "failed";
}

// Returns the same error, with its payloads, but with a prefix to its message.
inline absl::Status Prefixed(const std::string& prefix, const absl::Status& status) {
  absl::Status prefixed(status.code(), StrCat(prefix, ": ", status.message()));
  status.ForEachPayload(
      [&](absl::string_view key, const absl::Cord& value) { prefixed.SetPayload(key, value); });
  return prefixed;
}

// Returns the same error, with the name of the graph that it is about.
inline absl::Status OfGraph(std::string_view name, const absl::Status& status) {
  return Prefixed("graph " + Quote(name), status);
}

// These carry a graph's key in an error, as the payload of this name.
inline absl::Status WithKey(const char* payload, const GraphKey& graph, absl::Status status) {
  status.SetPayload(payload, absl::Cord(StrCat(graph.first, "/", graph.second)));
  return status;
}
inline std::optional<GraphKey> KeyIn(const char* payload, const absl::Status& status) {
  const auto found = status.GetPayload(payload);
  if (!found) return std::nullopt;
  const std::string path(*found);
  return GraphKey(path.substr(0, path.find('/')), path.substr(path.find('/') + 1));
}

// INVALID_ARGUMENT: change the request.
inline absl::Status BadGraphName(std::string_view name) {
  return absl::InvalidArgumentError(StrCat(Quote(name), " is not a graph name: ", kNameRule));
}
inline absl::Status BadCursor(std::string_view cursor) {
  return absl::InvalidArgumentError(StrCat(Quote(cursor), " is not a cursor"));
}
inline absl::Status BadPageToken(std::string_view token) {
  return absl::InvalidArgumentError(StrCat(Quote(token), " is not a page_token of this call"));
}
inline absl::Status BadWriter() {
  return absl::InvalidArgumentError(
      "a batch needs both a writer_id of at most 64 bytes and a sequence from 1 up, or neither");
}
inline absl::Status UnknownValue(std::string_view field, int value) {
  return absl::InvalidArgumentError(
      StrCat("the value ", value, " of ", std::string(field), " is unknown"));
}
inline absl::Status BatchTooLarge(int updates, int limit) {
  return absl::InvalidArgumentError(
      StrCat("the batch has ", updates, " updates; the limit is ", limit));
}
inline absl::Status GraphChangedInStream(std::string_view first, std::string_view later) {
  return absl::InvalidArgumentError(
      StrCat("this stream writes to graph ", Quote(first), ", not to ", Quote(later)));
}
inline absl::Status UnreadableMessage() {
  return absl::InvalidArgumentError(
      "the request cannot be parsed: it is malformed, or a string in it is not valid UTF-8");
}
inline absl::Status OnlyReports(int index) {
  return absl::InvalidArgumentError(
      StrCat("update ", index,
             ": this graph's edges come from reports, so a batch may only pin and unpin"));
}
inline absl::Status NotReported(std::string_view name) {
  return absl::InvalidArgumentError(
      StrCat("graph ", Quote(name), " takes no reports, since it was not created as reported"));
}
inline absl::Status BadSetting(std::string_view name, const char* cause) {
  return absl::InvalidArgumentError(StrCat("the setting ", Quote(name), " ", cause));
}
inline absl::Status BadSince() {
  return absl::InvalidArgumentError("since_seconds must be above 0, and cannot go with a cursor");
}
inline absl::Status BadFilter(std::string_view cause) {
  return absl::InvalidArgumentError("the vertices to watch: " + std::string(cause));
}
inline absl::Status BadQuery(std::string_view place, std::string_view cause) {
  return absl::InvalidArgumentError(StrCat(std::string(place), ": ", std::string(cause)));
}
inline absl::Status BadBackup(std::string_view cause) {
  return absl::InvalidArgumentError("the backup is not valid: " + std::string(cause));
}

// UNAUTHENTICATED, PERMISSION_DENIED: get another token.
inline absl::Status NoToken() {
  return absl::UnauthenticatedError(
      "this server needs a token, sent as \"authorization: Bearer TOKEN\"");
}
inline absl::Status UnknownToken() {
  return absl::UnauthenticatedError("the token is not known to this server, or has been revoked");
}
inline absl::Status WrongVertex(std::string_view bound) {
  return absl::PermissionDeniedError(StrCat("this token may report only for ", Quote(bound)));
}
inline absl::Status WrongRole(std::string_view held, std::string_view needed) {
  return absl::PermissionDeniedError(StrCat("this needs a token with the role ",
                                            std::string(needed), ", and the one given has ",
                                            std::string(held)));
}

// NOT_FOUND, ALREADY_EXISTS.
inline absl::Status NoSuchGraph(std::string_view name) {
  return absl::NotFoundError(StrCat("there is no graph named ", Quote(name)));
}
// The same, where only this server is known to lack the graph, so that a cluster should look for
// it. MissingGraphOf returns the tenant and the name.
inline constexpr const char* kMissingGraphPayload = "dynspan.server/missing-graph";
inline absl::Status NotHere(std::string_view tenant, std::string_view name) {
  return WithKey(kMissingGraphPayload, GraphKey(tenant, name), NoSuchGraph(name));
}
inline std::optional<GraphKey> MissingGraphOf(const absl::Status& status) {
  return KeyIn(kMissingGraphPayload, status);
}
inline absl::Status GraphDeleted(std::string_view name) {
  return absl::NotFoundError(StrCat("graph ", Quote(name), " was deleted"));
}
inline absl::Status GraphExists(std::string_view name) {
  return absl::AlreadyExistsError(StrCat("a graph named ", Quote(name), " exists already"));
}

// FAILED_PRECONDITION: the caller's picture of the graph is wrong.
inline absl::Status NothingToPin(int index) {
  return absl::FailedPreconditionError(StrCat(
      "update ", index, ": the edge cannot be pinned, since its ends do not both report it"));
}
inline absl::Status OlderServer(std::string_view address) {
  return absl::FailedPreconditionError(
      StrCat("reports, max_degree and changes of settings need all of the cluster's servers to be "
             "upgraded, and the one at ",
             Quote(address), " is not"));
}
inline absl::Status WrongEpoch(std::string_view name) {
  return absl::FailedPreconditionError(
      StrCat("graph ", Quote(name),
             " has another epoch: the request was for a different graph, or for an earlier one of "
             "this name"));
}
inline absl::Status CursorAhead(uint64_t revision, uint64_t latest) {
  return absl::FailedPreconditionError(
      StrCat("the cursor is at revision ", revision, ", but the graph is only at ", latest));
}
inline absl::Status OutOfSequence(uint64_t sequence, uint64_t expected) {
  return absl::FailedPreconditionError(
      StrCat("the batch has sequence ", sequence, ", but this writer's next is ", expected));
}
inline absl::Status NotAPath(int demand, const std::string& u, const std::string& v,
                             uint64_t revision) {
  return absl::FailedPreconditionError(
      StrCat("demand ", demand, ": at revision ", revision, " no edge joins ", u, " and ", v));
}

// OUT_OF_RANGE: take a new snapshot.
inline absl::Status HistoryGone(uint64_t revision, uint64_t oldest) {
  return absl::OutOfRangeError(StrCat("the cursor at revision ", revision,
                                      " is too old: history reaches back to revision ", oldest,
                                      ", so start again from a snapshot"));
}

// RESOURCE_EXHAUSTED: free something, or wait.
inline absl::Status TooMany(std::string_view what, uint64_t limit) {
  return absl::ResourceExhaustedError(
      StrCat("too many ", std::string(what), ": the limit is ", limit));
}
inline absl::Status GraphFull(uint64_t edges, uint64_t insertions, uint64_t limit) {
  return absl::ResourceExhaustedError(StrCat("the graph has ", edges, " edges and the batch has ",
                                             insertions, " insertions; the limit is ", limit,
                                             " edges"));
}
inline absl::Status OverQuota(std::string_view quota, uint64_t limit, std::string_view detail) {
  return Exhausted("quota", StrCat("the tenant's quota ", std::string(quota), " is ", limit,
                                   ", and ", std::string(detail)));
}
inline absl::Status QueueFull(uint64_t limit_bytes, uint64_t tenant_bytes) {
  return Exhausted("queue",
                   StrCat("the graph has more than ", limit_bytes,
                          " bytes of batches waiting, or its tenant more than ", tenant_bytes,
                          ": try again later, or use StreamUpdates, which waits"));
}
inline absl::Status OutOfMemory(uint64_t resident_bytes, uint64_t limit_bytes) {
  return Exhausted("memory", StrCat("the server has too little memory left for this: it uses ",
                                    resident_bytes >> 20, " MiB, and --memory-bytes is ",
                                    limit_bytes >> 20, " MiB"));
}
inline absl::Status DoesNotFit(uint64_t needed_bytes, uint64_t room_bytes, uint64_t limit_bytes) {
  return Exhausted(
      "memory",
      StrCat("it needs about ", (needed_bytes >> 20) + 1,
             " MiB of memory or more, but the server has only ", room_bytes >> 20,
             " MiB to spare within --memory-bytes, which is ", limit_bytes >> 20, " MiB"));
}
inline absl::Status DiskFull(uint64_t free_bytes, uint64_t least_bytes) {
  return Exhausted("disk", StrCat("the server's disk is full: ", free_bytes,
                                  " bytes are free, and --min-free-bytes is ", least_bytes,
                                  "; writes go on once space is freed"));
}

// INTERNAL, DATA_LOSS: tell the operator.
inline absl::Status StoreFailed(std::string_view cause) {
  return absl::InternalError(StrCat("the store cannot write (", std::string(cause),
                                    "); writes are stopped until the server is restarted, and "
                                    "all that was acknowledged is safe"));
}
inline absl::Status StoreUnreadable(std::string_view cause) {
  return absl::InternalError("the store cannot be read: " + std::string(cause));
}
inline absl::Status StoreDamaged(std::string_view cause) {
  return absl::DataLossError("the store is damaged: " + std::string(cause));
}
// It keeps the code of its cause.
inline absl::Status GraphFailed(std::string_view name, const absl::Status& cause) {
  const char* const outlook = absl::IsDataLoss(cause) ? ", and can only be deleted" : "";
  return Prefixed(StrCat("graph ", Quote(name), " has failed", outlook), cause);
}

// ABORTED: never sent, since the stream has ended with the earlier error.
inline absl::Status EarlierBatchRefused() {
  return absl::AbortedError("an earlier batch of this stream was refused");
}

// UNAVAILABLE: try again.
inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }
// A call that gets this should wait instead of ending. RecoveringGraphOf returns the graph's key.
inline constexpr const char* kRecoveringPayload = "dynspan.server/recovering";
inline absl::Status Recovering(const GraphKey& graph) {
  return WithKey(kRecoveringPayload, graph,
                 absl::UnavailableError(StrCat("graph ", Quote(graph.second),
                                               " is still being recovered: try again")));
}
inline std::optional<GraphKey> RecoveringGraphOf(const absl::Status& status) {
  return KeyIn(kRecoveringPayload, status);
}
inline absl::Status ReaderStalled() {
  return absl::UnavailableError(
      "the client stopped reading in the middle of a graph, and too many others have too, so the "
      "server let go of its copy: start again");
}
inline absl::Status NoQuorum(std::string_view cause) {
  return absl::UnavailableError(
      StrCat("the server cannot reach a quorum of etcd (", std::string(cause),
             "); it goes on by itself when it can, and all that was acknowledged is safe"));
}
inline absl::Status LeaseLost() {
  return absl::UnavailableError(
      "etcd has ended the server's lease; it is joining the cluster again");
}
inline absl::Status Moving(std::string_view name) {
  return absl::UnavailableError(
      StrCat("graph ", Quote(name), " is moving between servers: try again"));
}
// This is RESOURCE_EXHAUSTED instead if the directory is full.
inline absl::Status SharedDirectoryFailed(const absl::Status& cause) {
  absl::Status status(
      absl::IsResourceExhausted(cause) ? cause.code() : absl::StatusCode::kUnavailable,
      StrCat("the cluster's shared directory fails (", cause.message(),
             "); writes go on once it works"));
  status.SetPayload(kReasonPayload, absl::Cord("disk"));
  return status;
}
// The next two also tell the client that the call has done nothing. RedirectOf returns the address,
// or "" for NotServed.
inline constexpr const char* kRedirectPayload = "dynspan.server/redirect";
inline absl::Status Redirect(std::string_view address) {
  const std::string text(address);
  absl::Status status =
      absl::UnavailableError("this call belongs to the cluster's server at " + text);
  status.SetPayload(kRedirectPayload, absl::Cord(text));
  return status;
}
inline absl::Status NotServed(const absl::Status& cause) {
  absl::Status status = absl::UnavailableError(cause.message());
  status.SetPayload(kRedirectPayload, absl::Cord());
  return status;
}
inline std::optional<std::string> RedirectOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kRedirectPayload);
  return payload ? std::optional(std::string(*payload)) : std::nullopt;
}

}  // namespace dynspan::server::errors

#endif  // DYNSPAN_SERVER_BASE_ERRORS_H_
