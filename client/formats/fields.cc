#include "client/formats/fields.h"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <iterator>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "client/formats/text.h"
#include "client/formats/times.h"
#include "client/formats/titles.h"

namespace dynspan::formats {
namespace {

absl::Status Invalid(const std::string& cause) { return absl::InvalidArgumentError(cause); }

// Such a field comes from a line like "1, 2", and is no name.
bool EndsInSeparator(std::string_view text) { return text.ends_with(',') || text.ends_with(';'); }

// Bare, these could pass for a comment, a separator, a header or the start of another format.
bool NeedsQuotes(std::string_view name) {
  return ContainsAny(name, " \",;|[{}") || ContainsAny(name.substr(0, 1), "#%*</") ||
         name.starts_with("\xEF\xBB\xBF") || IsPunctuation(name) || IsMissingValue(name) ||
         MissingBracket(name) != 0 || name.find(':') == name.size() - 1 || MayTitleSources(name) ||
         IsOneOf(name, {"section", "33d32945", "dl"}) || IsOneOf(name.substr(0, 4), {"sep="}) ||
         IsOneOf(name.substr(0, 8), {"nodedef>", "edgedef>"});
}

// graph-tool writes doubles so, which keeps them exact. Without the exponent it would be an id.
bool IsHexadecimal(std::string_view text) {
  return text.size() > 2 && Lower(text[1]) == 'x' && text[0] == '0' && ContainsAny(text, "pP") &&
         text[2] != '-';
}

}  // namespace

bool IsMissingValue(std::string_view text) {
  constexpr std::array<std::string_view, 11> kWords = {"NA",  "N/A",  "n/a",  "<NA>", "NaN", "nan",
                                                       "NaT", "NULL", "null", "None", "\\N"};
  if (text.starts_with('#'))
    return IsOneOf(text, {"#n/a", "#ref!", "#value!", "#name?", "#div/0!"});
  return text.size() <= 4 && std::ranges::find(kWords, text) != kWords.end();
}

bool IsPunctuation(std::string_view text) {
  if (IsOneOf(text, {"→", "←", "↔", "–", "—"})) return true;
  return !text.empty() &&
         std::ranges::none_of(text, [](char c) { return IsLetter(c) || IsDigit(c); });
}

char MissingBracket(std::string_view text) {
  const size_t kind = text.empty() ? std::string_view::npos : std::string_view("([{").find(text[0]);
  if (kind == std::string_view::npos) return 0;
  return text.find(")]}"[kind]) == std::string_view::npos ? ")]}"[kind] : 0;
}

bool Unquote(std::string_view& rest, std::string& out) {
  while (true) {  // `rest` starts with the opening quote, or with the second of a doubled one.
    const size_t quote = rest.find('"', 1);
    if (quote == std::string_view::npos) return false;
    out.append(rest.substr(1, quote - 1));
    rest.remove_prefix(quote + 1);
    if (!rest.starts_with('"')) return true;
    out.push_back('"');
  }
}

absl::Status FieldSplitter::Split(std::string_view line, size_t required) {
  fields_.clear();
  unquoted_.clear();
  unquoted_.reserve(line.size());  // So that fields which point into it stay valid.
  while (true) {
    bool after_tab = false;
    for (; !line.empty() && IsBlank(line.front()); line.remove_prefix(1))
      after_tab |= line.front() == '\t';
    if (line.empty()) break;
    if (line.front() == '#' && (fields_.empty() || fields_.size() >= required)) break;
    if (line.front() == '%' && fields_.empty()) break;
    if (line.front() == '"') {
      if (absl::Status status = TakeQuoted(line); !status.ok()) return status;
    } else {
      const auto size = static_cast<size_t>(std::ranges::find_if(line, IsBlank) - line.begin());
      fields_.push_back({line.substr(0, size)});
      line.remove_prefix(size);
    }
    fields_.back().after_tab = after_tab;
  }
  return absl::OkStatus();
}

absl::Status FieldSplitter::TakeQuoted(std::string_view& rest) {
  const size_t start = unquoted_.size();
  if (!Unquote(rest, unquoted_)) return Invalid("a quote is never closed");
  if (!rest.empty() && !IsBlank(rest.front())) {
    return Invalid("expected a space or a tab after the closing quote, but found " + Excerpt(rest));
  }
  fields_.push_back({std::string_view(unquoted_).substr(start), /*quoted=*/true});
  return absl::OkStatus();
}

absl::Status CheckSeparators(std::span<const Field> fields, bool named) {
  if (!named || fields.size() < 3 || (fields[1].after_tab && fields[2].after_tab) ||
      std::ranges::none_of(fields.subspan(1), &Field::after_tab)) {
    return absl::OkStatus();
  }
  return Invalid("the line has both tabs and spaces between fields: quote names that hold spaces");
}

std::optional<uint64_t> ParseNumber(std::string_view text) {
  uint64_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return number;
}

absl::StatusOr<Vertex> ParseVertex(Field field, bool named) {
  if (!field.quoted && EndsInSeparator(field.text)) {
    return Invalid(
        Excerpt(field.text) +
        " ends in a separator: put only spaces or tabs between fields, or quote the name");
  }
  if (named) {
    if (absl::Status status = CheckName(field.text); !status.ok()) {
      return Invalid(fmt::format("{}: {}", std::string(status.message()), Excerpt(field.text)));
    }
    return Vertex(field.text);
  }
  if (const std::optional<uint64_t> number = ParseNumber(field.text)) return Vertex(*number);
  return Invalid(Excerpt(field.text) +
                 " is not a vertex number from 0 to 2^64-1 (a graph of names needs --names)");
}

absl::StatusOr<std::array<std::string, 2>> SplitPair(std::string_view text) {
  bool quoted = false;
  std::vector<size_t> commas;
  for (size_t at = 0; at < text.size(); ++at) {
    quoted ^= text[at] == '"';
    if (text[at] == ',' && !quoted) commas.push_back(at);
  }
  if (commas.size() != 1) {
    return Invalid("expected U,V, with a name that holds a comma in double quotes, but found " +
                   Excerpt(text));
  }
  std::array pair = {std::string(text.substr(0, commas[0])),
                     std::string(text.substr(commas[0] + 1))};
  for (std::string& half : pair) {
    if (!half.starts_with('"')) continue;
    FieldSplitter splitter;
    if (absl::Status status = splitter.Split(half, SIZE_MAX); !status.ok()) return status;
    if (splitter.fields().size() > 1) return Invalid("more follows the quotes in " + Excerpt(half));
    half = std::string(splitter.fields()[0].text);
  }
  return pair;
}

absl::StatusOr<double> ParseWeight(std::string_view text, const char* noun) {
  const std::string_view digits = text.substr(text.starts_with('+') ? 1 : 0);
  const char* const end = digits.data() + digits.size();
  double weight = 0;
  const auto is_whole = [end](auto result) {
    return result.ec == std::errc() && result.ptr == end;
  };
  const bool hexadecimal = IsHexadecimal(digits);
  if (hexadecimal
          ? !is_whole(std::from_chars(digits.data() + 2, end, weight, std::chars_format::hex))
          : !is_whole(fast_float::from_chars(digits.data(), end, weight))) {
    const bool comma = text.find(',') != std::string_view::npos;
    return Invalid(fmt::format("the {} {} is not a number{}", noun, Excerpt(text),
                               comma ? " (use a decimal point, and no commas)" : ""));
  }
  if (weight == 0 && !hexadecimal &&
      ContainsAny(digits.substr(0, digits.find_first_of("eE")), "123456789")) {
    return Invalid(fmt::format("the {} {} is too small to tell from 0", noun, Excerpt(text)));
  }
  const absl::Status status = CheckWeight(weight);
  if (status.ok()) return weight;
  return Invalid(absl::StrReplaceAll(status.message(), {{"weight", noun}}));
}

std::string Excerpt(std::string_view text, size_t most_bytes) {
  size_t size = std::min(text.size(), most_bytes);
  while (size + 3 > most_bytes && size < text.size() && (text[size] & 0xC0) == 0x80) --size;
  const std::string shown(text.substr(0, size));
  const bool printable = CheckName(shown).ok();
  return fmt::format("\"{}{}\"", printable ? shown : absl::CHexEscape(shown),
                     text.size() > most_bytes ? "..." : "");
}

void PrintVertex(Vertex vertex, std::string& out) {
  if (!vertex.named()) {
    out += fmt::format_int(vertex.number()).c_str();
  } else if (!NeedsQuotes(vertex.name())) {
    out += vertex.name();
  } else {
    out += '"';
    for (const char c : vertex.name()) out.append(c == '"' ? 2 : 1, c);
    out += '"';
  }
}

void PrintWeight(double weight, std::string& out) {
  const size_t start = out.size();
  fmt::format_to(std::back_inserter(out), "{}", weight);  // The shortest text that reads back.
  if (!LooksLikeTime(std::string_view(out).substr(start))) return;
  std::array<char, 32> text;
  out.resize(start);
  out.append(text.data(),
             std::to_chars(text.begin(), text.end(), weight, std::chars_format::scientific).ptr);
}

void PrintEdge(const Edge& edge, std::string& out) {
  PrintVertex(edge.u, out);
  out += ' ';
  PrintVertex(edge.v, out);
  if (edge.weight) {
    out += ' ';
    PrintWeight(*edge.weight, out);
  }
  out += '\n';
}

void PrintUpdate(const Update& update, std::string& out) {
  out += kUpdateWords[static_cast<size_t>(update.kind)];
  out += ' ';
  if (update.kind != Update::Kind::kEraseVertex) {
    return PrintEdge({update.u, update.v, update.weight}, out);
  }
  PrintVertex(update.u, out);
  out += '\n';
}

}  // namespace dynspan::formats
