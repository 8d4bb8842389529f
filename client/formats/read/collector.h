#ifndef DYNSPAN_CLIENT_FORMATS_READ_COLLECTOR_H_
#define DYNSPAN_CLIENT_FORMATS_READ_COLLECTOR_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "client/formats/read/input.h"
#include "client/formats/read/local_numbers.h"
#include "client/formats/read/rows.h"
#include "client/formats/read/vertex_keys.h"

namespace dynspan::formats {

// Takes the edges that a reader finds, and gives them the same meaning in every format. It holds 24
// bytes for each. Errors go to the input.
class Collector {
 public:
  // What the format tells besides the edges.
  struct Facts {
    uint64_t vertices = 0;  // Declared.
    uint64_t arcs = 0;
    bool weighted = false;                 // Even if it has no edge.
    std::optional<double> default_weight;  // For an edge with none among edges that have one.
    // We chose the columns of the ends, and the user did not. In a wide table, we chose them from
    // titles that left other pairs possible, or by their place.
    bool ends_chosen = false, among_other_pairs = false;
  };

  explicit Collector(Input& input) : input_(input), keys_(input) {}

  // An empty weight is none.
  void Add(std::string_view u, std::string_view v, std::string_view weight);
  void Add(uint64_t u, uint64_t v, std::string_view weight) {
    AddKeys(keys_.KeyOf(u), keys_.KeyOf(v), weight);
  }
  // For the two sides of a bipartite graph, which each count from 1. `sides` has a letter for each.
  void AddAcross(std::string_view sides, std::string_view u, std::string_view v,
                 std::string_view weight);
  // With a window, every edge is followed by this.
  void AddTime(std::string_view text);

  // For vertices that are not known until the end: edges come with places in a list, and Rename
  // then gives that list. A reader uses either these two or Add.
  void AddKeys(uint64_t u, uint64_t v, std::string_view weight) {
    if (rows_.size() == rows_.capacity()) Grow(rows_);
    const bool plain = weight.empty() && first_without_weight_ != 0;
    rows_.push_back({u, v, plain ? kNoWeight : Weigh(weight)});
  }
  void SetWeight(size_t row, std::string_view weight) { rows_[row].weight = Weigh(weight); }
  void Rename(std::span<const std::string_view> vertices, std::span<const uint64_t> lines);

  // The sources' ids and the targets' come from two spaces with these names. If an id occurs in
  // both, every vertex gets the name of its space before it.
  void SeparateIdSpaces(std::string_view source, std::string_view target);

  void AllowLocalNumbers(char separator) { local_numbers_.emplace(input_, separator); }
  Facts& facts() { return facts_; }
  std::span<const Row> rows() const { return rows_; }
  const VertexKeys& keys() const { return keys_; }

  GraphFile Finish() &&;

 private:
  static constexpr double kNoWeight = -1;

  double Weigh(std::string_view text);
  bool FinishWeights();
  void CheckWhatIsKept(uint64_t rows, const GraphFile& file);
  double UnitsPerSecond();
  void FinishWindow(Duration window, GraphFile& file);

  Input& input_;
  Facts facts_;
  VertexKeys keys_;
  std::optional<LocalNumbers> local_numbers_;
  std::vector<Row> rows_;
  std::vector<double> times_;
  uint64_t first_with_weight_ = 0, first_without_weight_ = 0;  // Lines.
  uint64_t first_date_ = 0, first_numeric_time_ = 0;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_COLLECTOR_H_
