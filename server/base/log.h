// The server's log: one line of key=value pairs (logfmt) for each event.
#ifndef DYNSPAN_SERVER_BASE_LOG_H_
#define DYNSPAN_SERVER_BASE_LOG_H_

#include <cstdint>
#include <initializer_list>
#include <string>

#include "absl/strings/str_cat.h"

namespace dynspan::server {

enum class Level : uint8_t { kInfo, kWarning, kError };

struct Field {
  Field(const char* name, const absl::AlphaNum& shown) : key(name), value(shown.Piece()) {}

  const char* key;
  std::string value;  // Any bytes. They are quoted if need be, and never break the line.
};

// Sends the log to standard error, with the time and the level in front of each line.
void SetUpLog();
void Log(Level level, const char* event, std::initializer_list<Field> fields = {});
// Logs at most one line in ten seconds for each event. Use it for what a client can cause at will.
void LogSeldom(Level level, const char* event, std::initializer_list<Field> fields = {});
// The same, but for each `topic` of the event. There must be only a bounded number of topics.
void LogSeldomAbout(const std::string& topic, Level level, const char* event,
                    std::initializer_list<Field> fields);

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_BASE_LOG_H_
