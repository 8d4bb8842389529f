#include "server/base/log.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "proto/common/mutex.h"
#include "server/base/executor.h"

namespace dynspan::server {
namespace {

std::string Shown(const std::string& value) {
  const auto plain = [](char c) {
    return absl::ascii_isgraph(c) && c != '"' && c != '=' && c != '\\';
  };
  if (!value.empty() && std::ranges::all_of(value, plain)) return value;
  std::string quoted = "\"";
  for (const char c : value) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += absl::ascii_iscntrl(c) ? "\\u00" + absl::BytesToHexString({&c, 1}) : std::string{c};
  }
  return quoted + '"';
}

}  // namespace

void SetUpLog() {
  spdlog::set_default_logger(spdlog::stderr_logger_mt("dynspan"));
  spdlog::set_pattern("time=%Y-%m-%dT%H:%M:%S.%e%z level=%l %v");
}

void Log(Level level, const char* event, std::initializer_list<Field> fields) {
  std::string line = absl::StrCat("event=", event);
  for (const Field& field : fields) absl::StrAppend(&line, " ", field.key, "=", Shown(field.value));
  spdlog::log(level == Level::kInfo      ? spdlog::level::info
              : level == Level::kWarning ? spdlog::level::warn
                                         : spdlog::level::err,
              "{}", line);
}

void LogSeldom(Level level, const char* event, std::initializer_list<Field> fields) {
  LogSeldomAbout("", level, event, fields);
}

void LogSeldomAbout(const std::string& topic, Level level, const char* event,
                    std::initializer_list<Field> fields) {
  struct Throttle {
    Mutex mutex;
    std::map<std::string, Clock::time_point> next_times ABSL_GUARDED_BY(mutex);
  };
  static Throttle& throttle = *new Throttle;  // Never destroyed, since any thread may log at exit.
  MutexLock lock(throttle.mutex);
  Clock::time_point& next = throttle.next_times[absl::StrCat(event, " ", topic)];
  if (Clock::now() < next) return;
  next = Clock::now() + std::chrono::seconds(10);
  lock.Unlock();
  Log(level, event, fields);
}

}  // namespace dynspan::server
