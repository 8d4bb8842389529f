// Dense ids. Each kind is its own type, so that one cannot index another's table.
#ifndef DYNSPAN_CORE_BASE_IDS_H_
#define DYNSPAN_CORE_BASE_IDS_H_

#include <cstdint>

namespace dynspan::core {

enum class VertexId : uint32_t {};
enum class EdgeId : uint32_t {};
enum class RouterId : uint32_t {};

template <typename Id>
inline constexpr Id kNone = Id{UINT32_MAX};

template <typename Id>
constexpr uint32_t Index(Id id) {
  return static_cast<uint32_t>(id);
}

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_BASE_IDS_H_
