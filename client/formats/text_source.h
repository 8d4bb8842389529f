#ifndef DYNSPAN_CLIENT_FORMATS_TEXT_SOURCE_H_
#define DYNSPAN_CLIENT_FORMATS_TEXT_SOURCE_H_

#include <iconv.h>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/bytes/byte_source.h"

namespace dynspan::formats {

// Turns text of one encoding into UTF-8.
class Converter {
 public:
  // Null if iconv does not know the encoding.
  static std::unique_ptr<Converter> From(const std::string& encoding);
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(state_); }

  // Appends to `out`, and leaves in `in` only an incomplete last character. What is not valid
  // becomes kInvalid, which UTF-8 never has.
  void Convert(std::string_view& in, std::string& out);
  static constexpr char kInvalid = '\xFF';

 private:
  explicit Converter(iconv_t state) : state_(state) {}

  iconv_t state_;
};

// A file's bytes, as UTF-8 if its encoding is known: from the caller, from how UTF-16 and UTF-32
// start, or from an XML declaration. Otherwise they pass unchanged.
class TextSource {
 public:
  TextSource(std::unique_ptr<ByteSource> bytes, std::string encoding)
      : bytes_(std::move(bytes)), encoding_(std::move(encoding)) {}

  // Returns how many bytes it put in `out`: 0 only at the end.
  absl::StatusOr<size_t> Read(std::span<char> out);

  const std::string& encoding() const { return encoding_; }  // Empty if it is not known.
  ByteSource& bytes() const { return *bytes_; }

 private:
  absl::Status Start();
  absl::Status ReadMore();

  std::unique_ptr<ByteSource> bytes_;
  std::string encoding_;
  std::unique_ptr<Converter> converter_;
  bool started_ = false, ended_ = false;
  std::string raw_, ready_;  // Before and after conversion.
  size_t given_ = 0;         // Of ready_.
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_TEXT_SOURCE_H_
