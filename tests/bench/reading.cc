// From a file to its sorted, distinct edges.
#include "client/formats/graph_file.h"
#include "tests/bench/commands.h"
#include "tests/bench/memory.h"

namespace dynspan::bench {

// Once, as a command does: a second time would find its memory mapped already.
Report MeasureReading(const Options& options) {
  const PeakMemory memory;
  size_t edges = 0;
  Report report;
  report.Add("seconds", SecondsOf([&] {
               edges = Checked(formats::ReadGraphFile(options.file, {})).edges.size();
             }));
  report.Add("edges", edges);
  report.Add("resident_bytes", memory.bytes());
  return report;
}

}  // namespace dynspan::bench
