// The errors that the server itself makes. The code says what the caller should do next; the
// table in docs/api.md explains each. Bad updates and settings are worded where they are checked.
#ifndef DYNSPAN_SERVER_RUN_ERRORS_H_
#define DYNSPAN_SERVER_RUN_ERRORS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"

namespace dynspan::server::errors {

// A caller's text, cut short and escaped, in quotes.
std::string Quote(std::string_view text);

// The same error, saying which graph it is about.
absl::Status OfGraph(std::string_view name, const absl::Status& status);

// INVALID_ARGUMENT: change the request.
absl::Status BadGraphName(std::string_view name);
absl::Status BadCursor(std::string_view cursor);
absl::Status BadPageToken(std::string_view token);
absl::Status BadWriter();
absl::Status UnknownValue(std::string_view field, int value);
absl::Status BatchTooLarge(int updates, int limit);
absl::Status GraphChangedInStream(std::string_view first, std::string_view later);
absl::Status UnreadableMessage();
absl::Status BadFilter(std::string_view cause);
absl::Status BadQuery(std::string_view place, std::string_view cause);
absl::Status BadBackup(std::string_view cause);

// UNAUTHENTICATED, PERMISSION_DENIED: get another token.
absl::Status NoToken();
absl::Status UnknownToken();
absl::Status WrongRole(std::string_view held, std::string_view needed);

// NOT_FOUND, ALREADY_EXISTS.
absl::Status NoSuchGraph(std::string_view name);
// The same, where only this server is known to lack it. AbsenteeOf gives the tenant and the name.
absl::Status NotHere(std::string_view tenant, std::string_view name);
std::optional<std::pair<std::string, std::string>> AbsenteeOf(const absl::Status& status);
absl::Status GraphDeleted(std::string_view name);
absl::Status GraphExists(std::string_view name);

// FAILED_PRECONDITION: the caller's picture of the graph is wrong.
absl::Status WrongEpoch(std::string_view name);
absl::Status CursorAhead(uint64_t revision, uint64_t latest);
absl::Status OutOfSequence(uint64_t sequence, uint64_t expected);
absl::Status NotAPath(int demand, const std::string& u, const std::string& v, uint64_t revision);

// OUT_OF_RANGE: take a new snapshot.
absl::Status HistoryGone(uint64_t revision, uint64_t oldest);

// RESOURCE_EXHAUSTED: free something, or wait.
absl::Status TooMany(std::string_view what, uint64_t limit);
absl::Status GraphFull(uint64_t edges, uint64_t insertions, uint64_t limit);
absl::Status OverQuota(std::string_view quota, uint64_t limit, std::string_view detail);
absl::Status QueueFull(uint64_t limit_bytes);
absl::Status DiskFull(uint64_t free_bytes, uint64_t least_bytes);

// INTERNAL, DATA_LOSS: tell the operator.
absl::Status StoreFailed(std::string_view cause);
absl::Status StoreUnreadable(std::string_view cause);
absl::Status StoreDamaged(std::string_view cause);

// ABORTED: never sent, since the stream has ended with the earlier error.
absl::Status EarlierBatchRefused();

// UNAVAILABLE: try again.
absl::Status ShuttingDown();
absl::Status ReaderStalled();
absl::Status NoQuorum(std::string_view cause);
absl::Status LeaseLost();
absl::Status Moving(std::string_view name);
// RESOURCE_EXHAUSTED instead, if that is the cause.
absl::Status SharedDirectoryFailed(const absl::Status& cause);
// These two also tell that the call has done nothing. RedirectOf gives the address, or "" for
// NotServed.
absl::Status Redirect(std::string_view address);
absl::Status NotServed(const absl::Status& cause);
std::optional<std::string> RedirectOf(const absl::Status& status);

}  // namespace dynspan::server::errors

#endif  // DYNSPAN_SERVER_RUN_ERRORS_H_
