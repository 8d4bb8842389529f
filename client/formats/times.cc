#include "client/formats/times.h"

#include <fast_float/fast_float.h>
#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/time/time.h"
#include "client/formats/text.h"

namespace dynspan::formats {

std::optional<double> UnixUnitsPerSecond(double time) {
  for (const double units : {1.0, 1e3, 1e6, 1e9}) {
    if (time >= 1e8 * units && time <= 4.1e9 * units) return units;
  }
  return std::nullopt;
}

bool LooksLikeTime(std::string_view text) {
  constexpr size_t kNumpyBytes = 24;
  const bool plain = text.size() >= 9 && AllDigits(text.substr(0, 9)) && !ContainsAny(text, "eE");
  return ((plain || text.size() == kNumpyBytes) &&
          UnixUnitsPerSecond(ParseFinite(text).value_or(0))) ||
         ParseCompactDate(text);
}

std::optional<double> ParseCompactDate(std::string_view text) {
  if ((text.size() != 8 && text.size() != 12 && text.size() != 14) || !AllDigits(text) ||
      !(text.starts_with("19") || text.starts_with("20"))) {
    return std::nullopt;
  }
  std::string iso(text.substr(0, 4));
  for (size_t at = 4; at < text.size(); at += 2) (iso += "-- ::"[at / 2 - 2]) += text.substr(at, 2);
  return ParseDate(iso);
}

std::optional<double> ParseFinite(std::string_view text) {
  double number = 0;
  const auto [stop, error] = fast_float::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size() || !std::isfinite(number)) {
    return std::nullopt;
  }
  return number;
}

std::optional<double> ParseDate(std::string_view text) {
  if (text.size() < 10 || !AllDigits(text.substr(0, 4)) || !ContainsAny(text.substr(4, 1), "-/")) {
    return std::nullopt;
  }
  std::string iso(text);
  std::ranges::replace(iso, '/', '-');
  if (iso.ends_with(" UTC")) iso.resize(iso.size() - 4);
  if (iso.size() > 10 && iso[10] == 'T') iso[10] = ' ';
  for (const char* const pattern : {"%Y-%m-%d %H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S %Ez", "%Y-%m-%d",
                                    "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M %Ez"}) {
    if (absl::Time time; absl::ParseTime(pattern, iso, &time, nullptr)) {
      return absl::ToDoubleSeconds(time - absl::UnixEpoch());
    }
  }
  return std::nullopt;
}

std::optional<Duration> ParseDuration(std::string_view text) {
  constexpr double kDay = 86'400;
  Duration duration{1, false};
  for (const auto& [unit, seconds] : {std::pair<std::string_view, double>{"ms", 1e-3},
                                      {"s", 1},
                                      {"m", 60},
                                      {"h", 3600},
                                      {"d", kDay},
                                      {"w", 7 * kDay},
                                      {"y", 365 * kDay}}) {
    if (!text.ends_with(unit)) continue;
    text.remove_suffix(unit.size());
    duration = {seconds, true};
    break;
  }
  duration.amount *= ParseFinite(text).value_or(0);
  return duration.amount > 0 ? std::optional(duration) : std::nullopt;
}

}  // namespace dynspan::formats
