// Times in files, and durations in flags.
#ifndef DYNSPAN_CLIENT_FORMATS_TIMES_H_
#define DYNSPAN_CLIENT_FORMATS_TIMES_H_

#include <optional>
#include <string_view>

namespace dynspan::formats {

// If `time` is a Unix time from 1973 to 2099, its units in a second: 1, 1e3, 1e6 or 1e9.
std::optional<double> UnixUnitsPerSecond(double time);
// Whether it is that, in plain digits or as NumPy writes it; or is a compact date.
bool LooksLikeTime(std::string_view text);

// Digits, with at most a sign, a point and an exponent.
std::optional<double> ParseFinite(std::string_view text);
// ISO 8601, such as 2024-01-31, "2024-01-31 09:30" or 2024-01-31T09:30:00+01:00, in Unix seconds.
// With no zone it is UTC.
std::optional<double> ParseDate(std::string_view text);

// The same for 20240131, 202401310930 and 20240131093000, from 1900 to 2099.
std::optional<double> ParseCompactDate(std::string_view text);

struct Duration {
  double amount = 0;
  bool in_seconds = false;  // Otherwise it is in whatever unit the file's times have.
};

// A number above 0, and then perhaps ms, s, m, h, d, w or y (365 days).
std::optional<Duration> ParseDuration(std::string_view text);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_TIMES_H_
