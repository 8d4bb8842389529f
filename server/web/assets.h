#ifndef DYNSPAN_SERVER_WEB_ASSETS_H_
#define DYNSPAN_SERVER_WEB_ASSETS_H_

#include <span>
#include <string_view>

namespace dynspan::server {

struct Asset {
  std::string_view name, text;
};

// The files of server/web/page, which the build puts into the program.
std::span<const Asset> Assets();

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WEB_ASSETS_H_
