#include "client/cli/json.h"

#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "dynspan/columns.h"

namespace dynspan::cli {
namespace {

using google::protobuf::FieldDescriptor;

std::string Quoted(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    const bool plain = static_cast<unsigned char>(c) >= ' ' && c != '"' && c != '\\';
    quoted += plain ? std::string{c} : fmt::format("\\u{:04x}", static_cast<int>(c));
  }
  return quoted + '"';
}

std::string ValueOf(const google::protobuf::Message& message, const FieldDescriptor* field,
                    const std::string& indent) {
  const auto& read = *message.GetReflection();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return JsonOf(read.GetMessage(message, field), indent);
    case FieldDescriptor::CPPTYPE_STRING:
      return Quoted(read.GetString(message, field));
    case FieldDescriptor::CPPTYPE_ENUM:
      return Quoted(read.GetEnum(message, field)->name());
    case FieldDescriptor::CPPTYPE_BOOL:
      return fmt::to_string(read.GetBool(message, field));
    case FieldDescriptor::CPPTYPE_UINT32:
      return fmt::to_string(read.GetUInt32(message, field));
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return JsonOf(read.GetDouble(message, field));
    default:
      return fmt::to_string(read.GetUInt64(message, field));
  }
}

}  // namespace

std::string JsonOf(double number) {
  return std::isfinite(number) ? fmt::to_string(number) : Quoted(fmt::to_string(number));
}

std::string JsonOf(const google::protobuf::Message& message, const std::string& indent) {
  const auto& descriptor = *message.GetDescriptor();
  if (const auto* const vertices = dynamic_cast<const v1::Vertices*>(&message)) {
    std::vector<std::string> items;
    for (const Vertex vertex : VerticesOf(*vertices))
      items.push_back(vertex.named() ? Quoted(std::string(vertex.name()))
                                     : fmt::to_string(vertex.number()));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  std::string json = "{";
  for (int index = 0; index < descriptor.field_count(); ++index) {
    const FieldDescriptor* const field = descriptor.field(index);
    json += fmt::format("{}\n{}  \"{}\": {}", index == 0 ? "" : ",", indent, field->name(),
                        ValueOf(message, field, indent + "  "));
  }
  return json + "\n" + indent + "}";
}

}  // namespace dynspan::cli
