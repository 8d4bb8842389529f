// Seeded complete graphs whose weights are measured again in every round, like the latencies
// between the hosts of an overlay network.
#ifndef DYNSPAN_TESTS_SUPPORT_MESH_GENERATOR_H_
#define DYNSPAN_TESTS_SUPPORT_MESH_GENERATOR_H_

#include <cstdint>
#include <random>
#include <string_view>
#include <vector>

namespace dynspan::test {

// An edge between two hosts, with u < v. It is a third the size of an Edge.
struct Measurement {
  uint32_t u = 0, v = 0;
  double weight = 0;
};

// The kinds of mesh are:
//   plane   Hosts are random points in the unit square. A measurement is their distance, with a
//           jitter of 3%.
//   cities  Hosts lie round 16 cities. Each has an access delay, and the path between two cities is
//           longer than the straight line, so the triangle inequality can fail. There is a jitter
//           of 3%, and one measurement in 200 is a spike of 2 to 6 times the latency.
//   noisy   As cities, but every measurement is also multiplied by log-normal noise of sigma 0.5.
//   random  Weights are independent and uniform, and drawn afresh in each round.
// Jitter is a log-normal factor of sigma 0.03. No noise carries over from one round to the next.
class MeshGenerator {
 public:
  // Throws if the kind is unknown.
  MeshGenerator(std::string_view kind, uint32_t hosts, uint64_t seed);

  // Measures every pair once, in the order of u and then v. All weights are above zero.
  std::vector<Measurement> NextRound();

 private:
  enum class Kind : uint8_t { kPlane, kCities, kNoisy, kRandom };

  struct Host {
    double x = 0, y = 0;
    uint32_t city = 0;
    double access_delay = 0;
  };

  static Kind KindNamed(std::string_view name);
  void PlaceRoundCities();
  double Measure(const Host& a, const Host& b);
  double Uniform(double least, double most);
  double LogNormal(double sigma);

  const Kind kind_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  std::vector<Host> hosts_;
  std::vector<std::vector<double>> inflation_;  // Of the path between each two cities.
};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_SUPPORT_MESH_GENERATOR_H_
