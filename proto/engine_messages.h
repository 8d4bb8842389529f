// The engine's types as messages, for the two programs that run an engine.
#ifndef DYNSPAN_PROTO_ENGINE_MESSAGES_H_
#define DYNSPAN_PROTO_ENGINE_MESSAGES_H_

#include <algorithm>
#include <chrono>
#include <cstdint>

#include "dynspan/engine.h"
#include "dynspan/v1/dynspan.pb.h"

namespace dynspan {

// The engine reads no clock, so its caller times it.
struct EngineTime {
  void Add(std::chrono::nanoseconds update) {
    total += update;
    slowest = std::max(slowest, update);
  }

  std::chrono::nanoseconds total{0}, slowest{0};
};

// Also refuses a value that this version does not know.
absl::Status CheckSettings(const v1::Settings& message);
// Fills in the defaults. It does not check the result.
Settings FromMessage(const v1::Settings& message);
v1::Settings ToMessage(const Settings& settings);
// Fills in the defaults, also of the settings that only a server has.
v1::Settings WithDefaults(const v1::Settings& message);
v1::Cluster ToMessage(const Cluster& cluster);

v1::Statistics StatisticsOf(const Engine& engine, uint64_t revision, const EngineTime& time);

}  // namespace dynspan

#endif  // DYNSPAN_PROTO_ENGINE_MESSAGES_H_
