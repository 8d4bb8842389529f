#ifndef DYNSPAN_CLIENT_FORMATS_LINE_DECODER_H_
#define DYNSPAN_CLIENT_FORMATS_LINE_DECODER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/text_source.h"

namespace dynspan::formats {

// Makes lines with characters beyond ASCII into UTF-8 with composed accents (Unicode's NFC). A file
// of unknown encoding is UTF-8 or Windows-1252, and all of its lines must agree on which.
class LineDecoder {
 public:
  explicit LineDecoder(bool composes) : composes_(composes) {}

  // `encoding` is TextSource's. The result lasts as long as the line, and until the next call.
  absl::StatusOr<std::string_view> Decode(std::string_view line, uint64_t number,
                                          const std::string& encoding);
  // The same, as far as one line shows. It never fails, and decides nothing.
  std::string Guess(std::string_view line);

  // What it has changed, for the user to know.
  std::vector<std::string> Notes() const;

 private:
  bool FromWindows(std::string_view line);  // Into converted_.
  std::string_view Composed(std::string_view line);

  bool composes_;
  std::unique_ptr<Converter> windows_;
  std::string converted_, composed_;
  uint64_t utf8_line_ = 0, windows_line_ = 0, composed_line_ = 0;  // The first of each.
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_LINE_DECODER_H_
