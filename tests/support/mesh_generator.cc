#include "tests/support/mesh_generator.h"

#include <cmath>
#include <stdexcept>
#include <string>

namespace dynspan::test {
namespace {

constexpr double kJitter = 0.03, kHeavyNoise = 0.5;
constexpr uint64_t kMeasurementsPerSpike = 200;

// Cities lie in the unit square. If its side is a round trip of 100 ms, a host is about 1 ms from
// the middle of its city, and its access delay is 0.5 to 5 ms.
constexpr uint32_t kCities = 16;
constexpr double kCitySpread = 0.01;
constexpr double kLeastAccessDelay = 0.005, kMostAccessDelay = 0.05;
constexpr double kLeastInflation = 1.1, kMostInflation = 1.8;

}  // namespace

MeshGenerator::MeshGenerator(std::string_view kind, uint32_t hosts, uint64_t seed)
    : kind_(KindNamed(kind)), random_(seed), hosts_(hosts) {
  if (kind_ == Kind::kCities || kind_ == Kind::kNoisy) PlaceRoundCities();
  if (kind_ == Kind::kPlane) {
    for (Host& host : hosts_) host = {.x = Uniform(0, 1), .y = Uniform(0, 1)};
  }
}

std::vector<Measurement> MeshGenerator::NextRound() {
  std::vector<Measurement> round;
  round.reserve(hosts_.size() * (hosts_.size() - 1) / 2);
  for (uint32_t u = 0; u < hosts_.size(); ++u) {
    for (uint32_t v = u + 1; v < hosts_.size(); ++v) {
      round.push_back({u, v, Measure(hosts_[u], hosts_[v])});
    }
  }
  return round;
}

MeshGenerator::Kind MeshGenerator::KindNamed(std::string_view name) {
  if (name == "plane") return Kind::kPlane;
  if (name == "cities") return Kind::kCities;
  if (name == "noisy") return Kind::kNoisy;
  if (name == "random") return Kind::kRandom;
  throw std::runtime_error("a mesh is plane, cities, noisy or random, and not " +
                           std::string(name));
}

void MeshGenerator::PlaceRoundCities() {
  std::vector<Host> middles(kCities);
  inflation_.assign(kCities, std::vector<double>(kCities, 1));
  for (uint32_t city = 0; city < kCities; ++city) {
    middles[city] = {.x = Uniform(0, 1), .y = Uniform(0, 1)};
    for (uint32_t other = 0; other < city; ++other) {
      inflation_[city][other] = inflation_[other][city] = Uniform(kLeastInflation, kMostInflation);
    }
  }
  for (Host& host : hosts_) {
    host.city = static_cast<uint32_t>(random_() % kCities);
    host.x = middles[host.city].x + kCitySpread * normal_(random_);
    host.y = middles[host.city].y + kCitySpread * normal_(random_);
    host.access_delay = Uniform(kLeastAccessDelay, kMostAccessDelay);
  }
}

double MeshGenerator::Measure(const Host& a, const Host& b) {
  if (kind_ == Kind::kRandom) return 1 - Uniform(0, 1);
  const double distance = std::hypot(a.x - b.x, a.y - b.y);
  if (kind_ == Kind::kPlane) return distance * LogNormal(kJitter);
  double latency = a.access_delay + distance * inflation_[a.city][b.city] + b.access_delay;
  latency *= LogNormal(kJitter);
  if (random_() % kMeasurementsPerSpike == 0) latency *= Uniform(2, 6);
  return kind_ == Kind::kNoisy ? latency * LogNormal(kHeavyNoise) : latency;
}

double MeshGenerator::Uniform(double least, double most) {
  return std::uniform_real_distribution(least, most)(random_);
}

double MeshGenerator::LogNormal(double sigma) { return std::exp(sigma * normal_(random_)); }

}  // namespace dynspan::test
