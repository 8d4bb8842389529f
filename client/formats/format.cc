#include "client/formats/format.h"

#include "client/formats/bytes/packing.h"
#include "client/formats/text.h"

namespace dynspan::formats {

namespace {

bool IsAmong(std::string_view word, std::string_view words) {
  while (!words.empty()) {
    if (IsOneOf(word, {TakeWord(words)})) return true;
  }
  return false;
}

}  // namespace

std::optional<Format> FormatNamed(std::string_view name) {
  for (size_t index = 0; index < kFormats.size(); ++index) {
    if (IsOneOf(name, {kFormats[index].name}) || IsAmong(name, kFormats[index].aliases))
      return static_cast<Format>(index);
  }
  return std::nullopt;
}

std::optional<Format> FormatOfPath(std::string_view path) {
  path = UnpackedName(path);
  const size_t point = path.rfind('.');
  return point == std::string_view::npos ? std::nullopt : FormatNamed(path.substr(point + 1));
}

bool IsForeignEnding(std::string_view ending) {
  return IsAmong(ending,
                 "png jpg jpeg gif bmp tif tiff webp svg svgz pdf ps eps "
                 "html htm xml yaml yml toml md tex rtf doc docx ppt pptx xls xlsx xlsm xlsb ods "
                 "parquet pq arrow feather ipc orc avro h5 hdf hdf5 nc npy npz mat rds rda rdata "
                 "dta sav pkl pickle gpickle pt pb bson msgpack db sqlite sqlite3 duckdb sql "
                 "geojson topojson shp gpkg kml kmz osm pbf rdf ttl nt owl cypher "
                 "adjlist lgl tgf sif gdf dl tntp vna tlp gt g6 s6 gw leda gxl xgmml cyjs cx cx2 "
                 "cys gephi graphmlz graphson mmd tar 7z rar");
}

}  // namespace dynspan::formats
