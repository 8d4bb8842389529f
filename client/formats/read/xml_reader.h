#ifndef DYNSPAN_CLIENT_FORMATS_READ_XML_READER_H_
#define DYNSPAN_CLIENT_FORMATS_READ_XML_READER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "client/formats/read/input.h"

struct XML_ParserStruct;

namespace dynspan::formats {

// Streams an XML file through Expat, for the reader of one format to derive from. It enforces the
// limits that all XML shares, and stops at the input's first error.
class XmlReader {
 public:
  XmlReader(const XmlReader&) = delete;
  XmlReader& operator=(const XmlReader&) = delete;

 protected:
  // A start tag. It lasts only for the call of Start.
  struct Tag {
    std::string_view name;  // Without its namespace's prefix.
    const char** pairs;

    // The value of an attribute, which is empty if there is none.
    std::string_view operator[](std::string_view attribute) const;
  };

  // The root element must be that of `format`.
  XmlReader(Format format, Input& input);
  virtual ~XmlReader();

  void Parse();
  // Neither is called for the root. The input points at the tag's line.
  virtual void Start(const Tag& tag) = 0;
  virtual void End() = 0;
  // The text since the start tag before this call's tag, cut short past kMaxLineBytes.
  const std::string& text() const { return text_; }

 private:
  void Feed(std::string_view piece, bool last);
  void Open(std::string_view name, const char** pairs);
  void Close();
  void Locate();

  const Format format_;
  Input& input_;
  XML_ParserStruct* const parser_;
  uint64_t first_line_ = 0;
  int64_t fed_ = 0, done_ = 0;
  size_t depth_ = 0;
  std::string text_;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_XML_READER_H_
