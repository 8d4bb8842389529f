// All that the HTTP port serves: /metrics, /healthz, the live page, and the JSON behind that.
#ifndef DYNSPAN_SERVER_WEB_SITE_H_
#define DYNSPAN_SERVER_WEB_SITE_H_

#include "server/auth/access.h"
#include "server/directory/directory.h"
#include "server/query/path_queries.h"
#include "server/web/http_server.h"

namespace dynspan::server {

// Any thread may call it.
struct Site {
  HttpResponse operator()(const HttpRequest& request) const;

  Access& access;
  Directory& directory;
  PathQueries& queries;
  // Whether being on this machine is all that admits a client. A web page from elsewhere could then
  // point its own host name here, so only the machine's names are answered.
  bool local_only;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WEB_SITE_H_
