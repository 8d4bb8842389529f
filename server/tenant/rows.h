// The form of the files of tokens and of quotas: words on lines, with # for comments.
#ifndef DYNSPAN_SERVER_TENANT_ROWS_H_
#define DYNSPAN_SERVER_TENANT_ROWS_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace dynspan::server {

using Row = std::vector<std::string>;

// Calls `take` for each line that has words. It stops at an error, and adds the line to it.
inline absl::Status ForEachRow(const std::string& text,
                               absl::FunctionRef<absl::Status(const Row&)> take) {
  if (text.find('\0') != std::string::npos) {
    return absl::InvalidArgumentError("it is not UTF-8 text");
  }
  const std::string lines =
      absl::StrReplaceAll(absl::StripPrefix(text, "\xEF\xBB\xBF"), {{"\r\n", "\n"}});
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(lines, absl::ByAnyChar("\r\n"))) {
    ++number;
    const Row row =
        absl::StrSplit(line.substr(0, line.find('#')), absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (const absl::Status status = row.empty() ? absl::OkStatus() : take(row); !status.ok()) {
      return {status.code(), absl::StrCat("line ", number, ": ", status.message())};
    }
  }
  return absl::OkStatus();
}

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_TENANT_ROWS_H_
