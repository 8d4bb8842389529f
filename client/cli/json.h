#ifndef DYNSPAN_CLIENT_CLI_JSON_H_
#define DYNSPAN_CLIENT_CLI_JSON_H_

#include <google/protobuf/message.h>

#include <string>

namespace dynspan::cli {

// Returns one object with every field of the message, under the field's name. Unlike Protocol
// Buffers' own JSON, it writes 64-bit integers as numbers. Infinity is the string "inf". Vertices
// become an array, and the message must have no other repeated field. Lines after the first start
// with `indent`.
std::string JsonOf(const google::protobuf::Message& message, const std::string& indent = "");
std::string JsonOf(double number);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_JSON_H_
