#ifndef DYNSPAN_CLIENT_FORMATS_READ_DOUBTS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_DOUBTS_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "client/formats/fields.h"
#include "client/formats/read/collector.h"
#include "client/formats/read/input.h"
#include "client/formats/read/layout.h"

namespace dynspan::formats {

inline constexpr const char* kTimesAdvice =
    "the third column looks like times: pass --unweighted to ignore it, --window to replay by it, "
    "or --weighted if it holds lengths";

// What a table leaves open, and only all of its rows can show. Where a reading would be a guess
// that could be wrong, this refuses the file and names the flag that settles it.
class Doubts {
 public:
  Doubts(const Layout& layout, Input& input, const Collector& edges)
      : layout_(layout), input_(input), edges_(edges) {}

  // Rows of plain numbers, after the first, need only SeeWeight.
  void SeeRow(std::span<const Field> cells, std::string_view u, std::string_view v);
  void SeeWeight(std::string_view text);
  void Settle();

 private:
  void SettleCount();
  void SettleFirstRow();
  bool FirstRowIsCounts() const;
  bool HasRowForEachVertex() const;

  const Layout& layout_;
  Input& input_;
  const Collector& edges_;
  uint64_t first_line_ = 0;
  bool first_is_words_ = false, first_is_titles_ = false;
  bool first_is_places_ = false;  // "0,1", as pandas titles columns that have no names.
  uint64_t times_ = 0, rows_with_names_ = 0, first_name_line_ = 0;
  std::string first_name_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_DOUBTS_H_
