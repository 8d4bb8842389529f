#ifndef DYNSPAN_CLIENT_FORMATS_READ_METIS_H_
#define DYNSPAN_CLIENT_FORMATS_READ_METIS_H_

#include "client/formats/line_reader.h"

namespace dynspan::formats {

// METIS has no mark, and its lines of numbers can pass for an edge list. These tell the two apart.
struct MetisSigns {
  bool has_header = false;
  bool fits = false;  // As far as the head goes, every list is in range and agrees with the others.
  bool mutual = false;    // Some two vertices list each other.
  bool complete = false;  // The head is the whole file, and has the declared counts.
  bool ragged = false;    // Its lines differ in their numbers of words.
};

MetisSigns JudgeAsMetis(const Head& head);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_METIS_H_
