#ifndef DYNSPAN_TESTS_SUPPORT_FILE_RIG_H_
#define DYNSPAN_TESTS_SUPPORT_FILE_RIG_H_

#include <string>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/graph_file.h"
#include "tests/support/status.h"
#include "tests/support/temp_folder.h"

namespace dynspan::test {

using formats::Format;
using formats::GraphFile;
using formats::Reading;
using formats::Weights;

// Reads texts as files of the name `name_`.
class FileTest : public testing::Test {
 protected:
  std::string Save(const std::string& text) const {
    WriteFile(folder_ / name_, text);
    return folder_ / name_;
  }

  absl::StatusOr<GraphFile> Read(const std::string& text, const Reading& reading = {}) const {
    return formats::ReadGraphFile(Save(text), reading);
  }

  // As an edge list, or the error.
  std::string Edges(const std::string& text, const Reading& reading = {}) const {
    return Printed(Read(text, reading));
  }

  static std::string Printed(const absl::StatusOr<GraphFile>& file) {
    if (!file.ok()) return file.status().ToString();
    std::string printed;
    for (const Edge& edge : file->edges) formats::PrintEdge(edge, printed);
    return printed;
  }

  std::string Notes(const std::string& text) const {
    std::string notes;
    for (const std::string& note : Must(Read(text)).notes) (notes += note) += '\n';
    return notes;
  }

  std::vector<std::string> LeftOut(const std::string& text, const Reading& reading = {}) const {
    return Must(Read(text, reading)).other_attributes;
  }

  testing::AssertionResult Refused(const std::string& text, const std::string& words,
                                   const Reading& reading = {}) const {
    return Fails(Read(text, reading), Code::kInvalidArgument, words)
           << " for " << text.substr(0, 200);
  }

  static Reading WithColumns(const std::string& text) {
    return {.columns = Must(formats::ColumnChoice::Parse(text))};
  }

  TempFolder folder_;
  std::string name_ = "graph";
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_FILE_RIG_H_
