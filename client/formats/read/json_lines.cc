// JSON Lines: one object for each edge, whose keys are taken as the titles of columns.
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/read/columns.h"
#include "client/formats/read/readers.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

using Json = nlohmann::json;

// Takes the members of one object as titles and cells. Numbers keep their digits.
class Record final : public nlohmann::json_sax<Json> {
 public:
  explicit Record(Input& input) : input_(input) {}

  bool Parse(std::string_view line) {
    titles_.clear();
    cells_.clear();
    depth_ = 0;
    return Json::sax_parse(line, this);
  }

  const std::vector<std::string>& titles() const { return titles_; }
  std::string_view operator[](std::optional<size_t> column) const {
    return column ? std::string_view(cells_[*column]) : "";
  }

  bool null() override { return Set(""); }
  bool boolean(bool value) override { return Set(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return Set(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return Set(std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return Set(text); }
  bool string(string_t& text) override { return Set(text); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override { return (depth_ == 0 || Set(kNested)) && Deeper(); }
  bool start_array(size_t /*size*/) override { return Set(kNested) && Deeper(); }
  bool end_object() override { return depth_-- > 0; }
  bool end_array() override { return depth_-- > 0; }

  bool key(string_t& title) override {
    if (depth_ == 1) titles_.push_back(title);
    return true;
  }

  bool parse_error(size_t position, const std::string& /*token*/,
                   const Json::exception& /*error*/) override {
    input_.Fail(
        "expected one JSON object on each line, but this is damaged or cut short at byte {}",
        position);
    return false;
  }

 private:
  static constexpr const char* kNested = "\x1A(a list or an object)";  // No name, and no number.

  bool Set(const std::string& text) {
    if (depth_ == 0)
      input_.Fail(R"(expected one object on each line, such as {{"source": 1, "target": 2}})");
    if (depth_ == 1) cells_.push_back(text);
    return depth_ > 0;
  }

  bool Deeper() {
    if (++depth_ > kMaxNesting) input_.Fail("values nest deeper than the limit of {}", kMaxNesting);
    return input_.ok();
  }

  Input& input_;
  std::vector<std::string> titles_, cells_;
  size_t depth_ = 0;
};

}  // namespace

void ReadJsonLines(Input& input, Collector& edges) {
  Record record(input);
  std::vector<std::string> titles;
  Columns columns;
  std::string weight_title;
  for (std::string_view line; input.Next(line);) {
    if (Trimmed(line).empty() || !record.Parse(line)) continue;
    if (record.titles() != titles || titles.empty()) {
      titles = record.titles();
      columns = ColumnsByTitle(titles, /*ordered=*/false, input);
      if (!input.ok()) return;
      if (columns.weight && weight_title.empty()) weight_title = titles[*columns.weight];
      if (columns.weight && weight_title != titles[*columns.weight]) {
        return input.Fail(
            "both {} and {} could be the weight: pass --columns weight=NAME, or --unweighted",
            Excerpt(weight_title), Excerpt(titles[*columns.weight]));
      }
    }
    edges.Add(record[columns.source], record[columns.target], record[columns.weight]);
    if (input.reading().window) edges.AddTime(record[columns.time]);
  }
}

}  // namespace dynspan::formats
