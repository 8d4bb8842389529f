// Graphviz's DOT.
#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "client/formats/read/attributes.h"
#include "client/formats/read/dot_tokens.h"
#include "client/formats/read/readers.h"
#include "client/formats/read/roster.h"

namespace dynspan::formats {
namespace {

// An edge between two groups stands for one between each two of their nodes, so a short file could
// ask for billions.
constexpr uint64_t kMaxGroupEdges = 10'000'000;

class DotReader {
 public:
  DotReader(Input& input, Collector& edges)
      : input_(input), edges_(edges), tokens_(input), roster_(input, edges), attributes_(input) {}

  void Read() {
    strict_ = tokens_.TakeKeyword("strict");
    directed_ = tokens_.TakeKeyword("digraph");
    if (!directed_ && !tokens_.TakeKeyword("graph")) tokens_.Refuse("graph or digraph");
    if (tokens_.AtId()) tokens_.Advance();
    Subgraph root;
    ReadBody(root);
    if (!tokens_.AtEnd())
      input_.FailAt(tokens_.line(), "more follows the graph, and only one can be read");
    if (directed_) edges_.facts().arcs = edges_.rows().size();
    edges_.facts().default_weight = 1;
    attributes_.Finish();
    roster_.Finish();
  }

 private:
  using Pair = std::pair<std::string, std::string>;
  using Places = std::vector<uint64_t>;  // In the roster.

  // One with a name may be opened again, and then goes on where it ended.
  struct Subgraph {
    absl::btree_set<uint64_t> nodes;  // With those of its own subgraphs. The root keeps none.
    std::optional<Pair> weight;       // What its `edge [...]` says of weights.
    std::map<std::string, std::shared_ptr<Subgraph>> named;
  };

  // One end of an edge statement: a list of nodes, or a subgraph.
  struct End {
    Places nodes;
    std::shared_ptr<Subgraph> subgraph;

    uint64_t size() const { return subgraph ? subgraph->nodes.size() : nodes.size(); }
    Places All() const {
      return subgraph ? Places(subgraph->nodes.begin(), subgraph->nodes.end()) : nodes;
    }
  };

  void ReadBody(Subgraph& graph) {
    if (!tokens_.TakeMark("{")) tokens_.Refuse("{");
    open_.push_back(&graph);
    if (open_.size() > kMaxNesting)
      input_.Fail("subgraphs nest deeper than the limit of {}", kMaxNesting);
    while (input_.ok() && !tokens_.TakeMark("}")) ReadStatement();
    open_.pop_back();
  }

  void ReadStatement() {
    if (tokens_.TakeMark(";")) return;
    if (tokens_.TakeKeyword("graph")) {
      ReadAttributes();
    } else if (tokens_.TakeKeyword("node")) {
      for (const Pair& pair : ReadAttributes()) input_.LeaveOut(pair.first);
    } else if (tokens_.TakeKeyword("edge")) {
      for (const Pair& pair : ReadAttributes()) {
        if (attributes_.MayBeWeight(pair.first)) {
          open_.back()->weight = pair;
        } else {
          input_.LeaveOut(pair.first);
        }
      }
    } else {
      ReadChain();
    }
  }

  // "a = b", "a [...]" or "a -- b -- c [...]". A list or a subgraph may stand for any node.
  void ReadChain() {
    const uint64_t line = tokens_.line();
    std::vector<End> chain;
    do {
      End& end = chain.emplace_back();
      if (tokens_.AtMark("{") || tokens_.AtKeyword("subgraph")) {
        end.subgraph = ReadSubgraph();
        continue;
      }
      do {
        const std::string id = tokens_.TakeId();
        if (chain.size() == 1 && tokens_.TakeMark("=")) return void(tokens_.TakeId());
        while (tokens_.TakeMark(":")) tokens_.TakeId();  // A port.
        input_.PointAt(line);                            // The tokens have read ahead.
        end.nodes.push_back(Mention(id));
      } while (input_.ok() && tokens_.TakeMark(","));
    } while (input_.ok() && tokens_.TakeMark("--"));
    const std::vector<Pair> pairs = ReadAttributes();
    input_.PointAt(line);
    if (chain.size() > 1) return AddEdges(chain, pairs);
    for (const Pair& pair : pairs) input_.LeaveOut(pair.first);
  }

  std::shared_ptr<Subgraph> ReadSubgraph() {
    auto graph = std::make_shared<Subgraph>();
    if (tokens_.TakeKeyword("subgraph") && tokens_.AtId())
      graph = open_.back()->named.emplace(tokens_.TakeId(), graph).first->second;
    ReadBody(*graph);
    return graph;
  }

  uint64_t Mention(std::string_view id) {
    const uint64_t place = roster_.PlaceOf(id);
    // If a subgraph has it already, so do those around that.
    for (size_t depth = open_.size() - 1; depth > 0 && open_[depth]->nodes.insert(place).second;)
      --depth;
    return place;
  }

  std::vector<Pair> ReadAttributes() {
    std::vector<Pair> pairs;
    while (tokens_.TakeMark("[")) {
      while (input_.ok() && !tokens_.TakeMark("]")) {
        if (tokens_.TakeMark(",") || tokens_.TakeMark(";")) continue;
        Pair& pair = pairs.emplace_back(tokens_.TakeId(), "");
        if (tokens_.TakeMark("=")) pair.second = tokens_.TakeId();
      }
    }
    return pairs;
  }

  void AddEdges(const std::vector<End>& chain, const std::vector<Pair>& pairs) {
    for (auto graph = open_.rbegin(); graph != open_.rend(); ++graph) {
      const std::optional<Pair>& usual = (*graph)->weight;
      if (!usual) continue;
      attributes_.Offer(usual->first, usual->second);
      break;
    }
    std::optional<std::string> key;
    if (strict_) key.emplace();
    for (const auto& [name, value] : pairs) {
      attributes_.Offer(name, value);
      if (name == "key" && !strict_) key = value;
    }
    const std::string_view weight = attributes_.TakeWeight();
    if (weight.size() > kMaxNameBytes) return input_.Fail("the weight is no number");
    const bool stated = std::ranges::count(pairs, attributes_.chosen(), &Pair::first) > 0;
    const uint64_t key_number = key ? keys_.emplace(*key, keys_.size() + 1).first->second : 0;
    for (size_t at = 1; at < chain.size() && input_.ok(); ++at) {
      const uint64_t count = chain[at - 1].size() * chain[at].size();
      if (count == 0) continue;
      if (count > 1 && (group_edges_ += count) > kMaxGroupEdges) {
        return input_.Fail("groups of nodes stand for more than the limit of {} edges",
                           kMaxGroupEdges);
      }
      const Places heads = chain[at].All();
      for (const uint64_t u : chain[at - 1].All()) {
        for (const uint64_t v : heads) AddEdge(u, v, key_number, weight, stated);
      }
    }
  }

  // An edge with a key is the same as an earlier one with that key and those ends. It keeps its
  // weight, unless the later statement has `stated` one. In a strict graph all have one key.
  void AddEdge(uint64_t u, uint64_t v, uint64_t key, std::string_view weight, bool stated) {
    if (key != 0) {
      const bool turned = !directed_ && v < u;
      const auto [row, is_new] =
          rows_.try_emplace({turned ? v : u, turned ? u : v, key}, edges_.rows().size());
      if (!is_new && stated) edges_.SetWeight(row->second, weight);
      if (!is_new) return;
    }
    edges_.AddKeys(u, v, weight);
  }

  Input& input_;
  Collector& edges_;
  DotTokens tokens_;
  Roster roster_;
  Attributes attributes_;
  bool strict_ = false, directed_ = false;
  std::vector<Subgraph*> open_;  // From the root inwards.
  uint64_t group_edges_ = 0;
  absl::flat_hash_map<std::string, uint64_t> keys_;  // They are numbered from 1.
  absl::flat_hash_map<std::tuple<uint64_t, uint64_t, uint64_t>, size_t> rows_;  // By ends and key.
};

}  // namespace

void ReadDot(Input& input, Collector& edges) { DotReader(input, edges).Read(); }

}  // namespace dynspan::formats
