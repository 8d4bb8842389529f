#include "server/web/site.h"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/common/degraded.h"
#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/metrics/exposition.h"
#include "server/web/assets.h"
#include "server/web/documents.h"

namespace dynspan::server {
namespace {

constexpr const char* kText = "text/plain; charset=utf-8";
constexpr std::array<std::string_view, 5> kDocuments = {"/api/graphs", "/api/graph", "/api/drawing",
                                                        "/api/measure", "/api/explain"};

HttpResponse Refusal(const absl::Status& status) {
  const unsigned code = absl::IsInvalidArgument(status)     ? 400
                        : absl::IsUnauthenticated(status)   ? 401
                        : absl::IsPermissionDenied(status)  ? 403
                        : absl::IsNotFound(status)          ? 404
                        : absl::IsResourceExhausted(status) ? 429
                                                            : 503;
  if (code == 401 || code == 403)
    LogSeldom(Level::kWarning, "page_denied", {{"cause", status.message()}});
  return {code, kText, absl::StrCat(status.message(), "\n")};
}

bool IsLocalName(const std::string& host) {
  if (host.empty() || host.starts_with('[')) return true;
  const std::string name = host.substr(0, host.find(':'));
  in_addr address{};
  return name == "localhost" || inet_pton(AF_INET, name.c_str(), &address) == 1;
}

HttpResponse Metrics(const Site& site) {
  Samples samples;
  samples.access = site.access.Sample();
  samples.resident_bytes = site.access.tenants().memory().resident();
  samples.memory_limit_bytes = site.access.tenants().memory().bytes();
  site.directory.AddTo(samples);
  return {200, "text/plain; version=0.0.4; charset=utf-8", Expose(std::move(samples))};
}

absl::StatusOr<std::string> Document(const Site& site, const HttpRequest& request) {
  ASSIGN_OR_RETURN(const auto ticket, site.access.gate().Admit(request.authorization, Role::kRead));
  const auto parameter = [&](const char* key) -> std::string {
    const auto found = request.query.find(key);
    return found == request.query.end() ? "" : found->second;
  };
  const std::string &path = request.path, graph = parameter("graph");
  if (path == "/api/graphs")
    return ListingOf(site.directory, ticket->tenant, parameter("after"), parameter("filter"));
  if (path == "/api/graph") return FiguresOf(site.directory, ticket->tenant, graph);
  ASSIGN_OR_RETURN(const Catalog::Host host, site.directory.catalog().Find(*ticket->tenant, graph));
  if (path == "/api/drawing") return DrawingOf(*host, parameter("vertex"), parameter("hub"));
  if (path == "/api/measure") return MeasurementOf(site.queries, host);
  return ExplanationOf(site.queries, host, parameter("u"), parameter("v"));
}

HttpResponse AssetAt(const std::string& path) {
  for (const Asset& asset : Assets()) {
    if ((path == "/" ? "/index.html" : path) != absl::StrCat("/", std::string(asset.name)))
      continue;
    const char* const type = asset.name.ends_with(".html")  ? "text/html"
                             : asset.name.ends_with(".css") ? "text/css"
                             : asset.name.ends_with(".svg") ? "image/svg+xml"
                                                            : "text/javascript";
    return {200, absl::StrCat(type, "; charset=utf-8"), std::string(asset.text)};
  }
  return Refusal(absl::NotFoundError("there is no page " + errors::Quote(path)));
}

}  // namespace

HttpResponse Site::operator()(const HttpRequest& request) const {
  const std::string& path = request.path;
  if (local_only && !IsLocalName(request.host)) {
    return Refusal(absl::PermissionDeniedError(absl::StrCat(
        "with no tokens, this server answers only as localhost or by its address, not as ",
        errors::Quote(request.host), "; --allow-unauthenticated lifts that")));
  }
  if (path == "/healthz") {
    if (!directory.failure().ok()) return {503, kText, "writes have stopped\n"};
    // A degraded server must stay reachable, since deleting a graph may be the cure.
    return {200, kText, directory.CheckRoom().ok() ? "ok\n" : absl::StrCat(kDegradedText, "\n")};
  }
  if (path == "/metrics") {
    const absl::Status status = access.gate().Admit(request.authorization, Role::kMetrics).status();
    return status.ok() ? Metrics(*this) : Refusal(status);
  }
  if (std::ranges::find(kDocuments, path) == kDocuments.end()) return AssetAt(path);
  absl::StatusOr<std::string> json = Document(*this, request);
  return json.ok() ? HttpResponse{200, "application/json", *std::move(json)}
                   : Refusal(json.status());
}

}  // namespace dynspan::server
