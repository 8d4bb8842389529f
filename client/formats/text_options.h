#ifndef DYNSPAN_CLIENT_FORMATS_TEXT_OPTIONS_H_
#define DYNSPAN_CLIENT_FORMATS_TEXT_OPTIONS_H_

#include <string>

namespace dynspan::formats {

// How the text of any file is taken.
struct TextOptions {
  std::string encoding = {};  // As iconv calls it. If empty, the content tells.
  // Names stay byte for byte. Otherwise accents are composed, and cells of CSV are tidied.
  bool exact_names = false;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_TEXT_OPTIONS_H_
