// Builds an encoded v1::WatchResponse round changes that are encoded already, so that a diff is
// encoded once however many subscribers it has.
#ifndef DYNSPAN_SERVER_WATCH_EVENT_BYTES_H_
#define DYNSPAN_SERVER_WATCH_EVENT_BYTES_H_

#include <google/protobuf/io/coded_stream.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::server {

// What goes before `size` bytes to make them a field of a message.
inline std::string FieldHead(uint32_t number, size_t size) {
  using google::protobuf::io::CodedOutputStream;
  constexpr uint32_t kLengthDelimited = 2;
  std::array<uint8_t, 16> head{};
  uint8_t* end = CodedOutputStream::WriteTagToArray(number << 3 | kLengthDelimited, head.data());
  end = CodedOutputStream::WriteVarint64ToArray(size, end);
  return {head.data(), end};
}

// Adds `event` to `response`, with `changes`, an encoded v1::Updates, as its changes.
inline void AppendEvent(const v1::Event& event, std::string_view changes, std::string& response) {
  std::string start = event.SerializeAsString();
  if (!changes.empty()) start += FieldHead(v1::Event::kChangesFieldNumber, changes.size());
  response += FieldHead(v1::WatchResponse::kEventsFieldNumber, start.size() + changes.size());
  response += start;
  response += changes;
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_WATCH_EVENT_BYTES_H_
