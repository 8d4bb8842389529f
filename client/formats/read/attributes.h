#ifndef DYNSPAN_CLIENT_FORMATS_READ_ATTRIBUTES_H_
#define DYNSPAN_CLIENT_FORMATS_READ_ATTRIBUTES_H_

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/formats/read/input.h"

namespace dynspan::formats {

// Picks each edge's weight from its attributes. All edges must have it under one name.
class Attributes {
 public:
  explicit Attributes(Input& input) : input_(input) {}

  bool MayBeWeight(std::string_view name) { return RankOf(name) > 0; }
  // A later value of the same name replaces an earlier one.
  void Offer(std::string_view name, std::string_view value);
  // For formats that declare a value for the edges that lack one. OfferDefaults starts an edge.
  void SetDefault(std::string_view name, std::string_view value);
  void OfferDefaults();
  // Ends an edge. Its weight, or nothing, lasts until the next Offer.
  std::string_view TakeWeight();
  // Fails if --columns names an attribute that no edge has.
  void Finish();
  // The name that the weights have so far, if any.
  const std::string& chosen() const { return chosen_; }

 private:
  int RankOf(std::string_view name);

  Input& input_;
  absl::flat_hash_map<std::string, int> ranks_;
  int rank_ = 0;
  std::string name_, value_, rival_;  // The edge's best, and another as good.
  std::string chosen_;                // By earlier edges.
  std::string ignored_;               // The first that holds a number, and is taken for no weight.
  std::vector<std::pair<std::string, std::string>> defaults_;  // Of those that may be the weight.
  bool any_edge_ = false;
};

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_ATTRIBUTES_H_
