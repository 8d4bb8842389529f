#ifndef DYNSPAN_SERVER_METRICS_ACCESS_SAMPLE_H_
#define DYNSPAN_SERVER_METRICS_ACCESS_SAMPLE_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "server/tenant/tenant.h"

namespace dynspan::server {

// All that a scrape shows of tenants, tokens and TLS.
struct AccessSample {
  std::vector<TenantSample> tenants;
  uint64_t unauthenticated = 0, forbidden = 0;
  std::map<std::string, bool> reload_failed;  // By kind of file.
  std::optional<int64_t> certificate_expiry;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_METRICS_ACCESS_SAMPLE_H_
