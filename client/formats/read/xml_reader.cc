#include "client/formats/read/xml_reader.h"

#include <expat.h>
#include <algorithm>
#include <utility>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

constexpr size_t kPieceBytes = size_t{1} << 20;
// Expat reads an unfinished tag or comment again with each piece.
constexpr int64_t kMaxTagBytes = int64_t{1} << 24;

XmlReader& Of(void* self) { return *static_cast<XmlReader*>(self); }

}  // namespace

std::string_view XmlReader::Tag::operator[](std::string_view attribute) const {
  for (const char** pair = pairs; *pair != nullptr; pair += 2) {
    if (attribute == pair[0]) return pair[1];
  }
  return {};
}

// The lines are UTF-8 by now, whatever the file declares.
XmlReader::XmlReader(Format format, Input& input)
    : format_(format), input_(input), parser_(XML_ParserCreate("UTF-8")) {
  XML_SetUserData(parser_, this);
  XML_SetElementHandler(
      parser_, [](void* self, const char* name, const char** pairs) { Of(self).Open(name, pairs); },
      [](void* self, const char*) { Of(self).Close(); });
  XML_SetCharacterDataHandler(parser_, [](void* self, const char* text, int size) {
    std::string& kept = Of(self).text_;
    if (kept.size() <= kMaxLineBytes) kept.append(text, static_cast<size_t>(size));
  });
  XML_SetEntityDeclHandler(parser_, [](void* self, auto...) {
    Of(self).Locate();
    Of(self).input_.Fail("the file declares entities, which are not read");
    XML_StopParser(Of(self).parser_, XML_FALSE);
  });
}

XmlReader::~XmlReader() { XML_ParserFree(parser_); }

void XmlReader::Locate() { input_.PointAt(first_line_ - 1 + XML_GetCurrentLineNumber(parser_)); }

void XmlReader::Parse() {
  input_.AllowLongLines();
  std::string piece;
  for (std::string_view line; input_.Next(line);) {
    if (first_line_ == 0) {  // Nothing may come before an XML declaration.
      if ((line = Trimmed(line)).empty()) continue;
      first_line_ = input_.line();
    }
    (piece += line) += '\n';
    if (piece.size() >= kPieceBytes) Feed(std::exchange(piece, {}), /*last=*/false);
  }
  Feed(piece, /*last=*/true);
}

void XmlReader::Feed(std::string_view piece, bool last) {
  if (!input_.ok()) return;
  fed_ += std::ssize(piece);
  if (XML_Parse(parser_, piece.data(), static_cast<int>(piece.size()), last) == XML_STATUS_OK) {
    done_ = std::max<int64_t>(done_, XML_GetCurrentByteIndex(parser_));
    if (!last && fed_ - done_ > kMaxTagBytes)
      input_.Fail("a tag is longer than the limit of {} bytes", kMaxTagBytes);
    return;
  }
  const XML_Error error = XML_GetErrorCode(parser_);
  Locate();
  if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN) {
    input_.Fail("the XML is not closed, so the file seems to be truncated");
  }
  input_.Fail("the XML is damaged or truncated: {}", XML_ErrorString(error));
}

void XmlReader::Open(std::string_view name, const char** pairs) {
  Locate();
  name.remove_prefix(name.find(':') + 1);
  if (++depth_ > kMaxNesting) {
    input_.Fail("elements nest deeper than the limit of {}", kMaxNesting);
  } else if (depth_ > 1) {
    Start({name, pairs});
  } else if (name != FactsOf(format_).name) {
    input_.Fail("this is XML with the root {}, not {}", Excerpt(name), FactsOf(format_).title);
  }
  text_.clear();
  if (!input_.ok()) XML_StopParser(parser_, XML_FALSE);
}

void XmlReader::Close() {
  if (--depth_ > 0 && input_.ok()) End();
}

}  // namespace dynspan::formats
