#ifndef DYNSPAN_CLIENT_FORMATS_BYTES_GZIP_STREAM_H_
#define DYNSPAN_CLIENT_FORMATS_BYTES_GZIP_STREAM_H_

#include <memory>

#include "client/formats/bytes/stream.h"

namespace dynspan::formats {

// What gzip has packed in `packed`, which must outlive it. Unlike libarchive it checks the
// checksum, and unlike zlib's gzread it returns what a pipe has so far.
absl::StatusOr<std::unique_ptr<Stream>> OpenGzip(Stream& packed);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_BYTES_GZIP_STREAM_H_
