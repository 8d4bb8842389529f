// A graph on a server, as the measurements of the service use it.
#ifndef DYNSPAN_TESTS_BENCH_SERVED_GRAPH_H_
#define DYNSPAN_TESTS_BENCH_SERVED_GRAPH_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "dynspan/client.h"
#include "tests/bench/workload.h"

namespace dynspan::bench {

// Loaded and settled, and deleted at the end.
class ServedGraph {
 public:
  ServedGraph(const std::string& address, std::string name, const Workload& workload,
              const std::string& token = "", const WriterOptions& writing = {});
  ~ServedGraph() { client_.DeleteGraph(name_).IgnoreError(); }

  // Returns the last revision.
  uint64_t Write(std::span<const Update> updates);

  const Client& client() const { return client_; }
  const std::string& name() const { return name_; }
  v1::Statistics statistics() const { return Checked(client_.GetGraph(name_)).statistics(); }
  double load_seconds() const { return load_seconds_; }  // Without the settling.

 private:
  Client client_;
  std::string name_;
  std::unique_ptr<Writer> writer_;
  double load_seconds_ = 0;
};

// Updates a second, from the first one given to a writer until a subscriber's mirror has the last.
double ServiceRate(const Workload& workload, const std::string& address,
                   const WriterOptions& writing = {});

}  // namespace dynspan::bench

#endif  // DYNSPAN_TESTS_BENCH_SERVED_GRAPH_H_
