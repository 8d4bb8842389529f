#include "client/cli/flags.h"

#include <fast_float/fast_float.h>
#include <CLI/CLI.hpp>
#include <array>

#include "absl/strings/str_join.h"
#include "client/cli/suggestions.h"
#include "client/formats/fields.h"
#include "client/formats/text.h"
#include "client/formats/text_source.h"

namespace dynspan::cli {
namespace {

using formats::Excerpt;

constexpr const char* kReadingGroup = "Reading (seldom needed: the file's content tells)";

// `parse` returns what is wrong, or nothing.
CLI::Option* AddParsed(CLI::App& app, const std::string& flag, const std::string& value,
                       const std::string& help,
                       const std::function<std::string(const std::string&)>& parse) {
  const auto check = [flag, parse](const std::string& text) {
    const std::string fault = parse(text);
    if (!fault.empty()) throw CLI::ValidationError(flag.substr(0, flag.find(',')), fault);
  };
  return app.add_option_function<std::string>(flag, check, help)->type_name(value);
}

std::string NoneOf(const std::string& text, const std::vector<std::string>& words) {
  return "expected one of " + absl::StrJoin(words, ", ") + ", but found " + Excerpt(text) +
         DidYouMean(text, words);
}

CLI::Option* AddFormat(CLI::App& app, const std::string& flag, const std::string& help,
                       bool writing, std::optional<formats::Format>& format) {
  std::vector<std::string> names;
  for (const formats::FormatFacts& facts : formats::kFormats) {
    if (facts.writable || !writing) names.emplace_back(facts.name);
  }
  return AddParsed(
      app, flag, absl::StrJoin(names, "|"), help, [=, &format](const std::string& text) {
        format = formats::FormatNamed(text);
        return format && (FactsOf(*format).writable || !writing) ? "" : NoneOf(text, names);
      });
}

std::string SetSeparator(const std::string& text, formats::Reading& reading) {
  const std::vector<std::string> names = {"comma", "semicolon", "tab", "space", "pipe"};
  const auto place = static_cast<size_t>(std::ranges::find(names, text) - names.begin());
  const std::string mark = place < names.size() ? std::string(1, ",;\t |"[place])
                           : text == "\\t"      ? "\t"
                                                : text;
  if (mark.size() != 1 || formats::IsLetter(mark[0]) ||
      formats::ContainsAny(mark, "0123456789\"\r\n."))
    return NoneOf(text, names);
  reading.separator = mark[0];
  return "";
}

void AddTableFlags(CLI::App& app, formats::Reading& reading) {
  AddParsed(app, "--columns", "LIST",
            "Which column is which: in order, as in source,target,-,weight,time; or by title or "
            "number, as in weight=km,time=5",
            [&reading](const std::string& text) {
              const auto choice = formats::ColumnChoice::Parse(text);
              reading.columns = choice.value_or(formats::ColumnChoice());
              return std::string(choice.status().message());
            });
  AddParsed(app, "--separator", "comma|semicolon|tab|space|pipe",
            "What separates cells; or give the character",
            [&reading](const std::string& text) { return SetSeparator(text, reading); });
  AddChoice(app, "--decimal", {"point", "comma"}, "The decimal mark of weights",
            [&reading](size_t choice) { reading.decimal_mark = ".,"[choice]; });
  CLI::Option* const header = app.add_flag_callback(
      "--header", [&] { reading.header = true; }, "The table has a header");
  app.add_flag_callback(
         "--no-header", [&] { reading.header = false; }, "Its first row is an edge")
      ->excludes(header);
  AddNumber(app, "--skip", 0, UINT32_MAX, "Pass over so many lines first",
            [&reading](uint64_t n) { reading.skipped_lines = n; });
}

void AddWeightFlags(CLI::App& app, formats::Reading& reading) {
  using formats::Weights;
  CLI::Option* const weighted = app.add_flag_callback(
      "--weighted", [&] { reading.weights = Weights::kRequired; },
      "Every edge has a length, in the third column if nothing says where");
  CLI::Option* const fallback =
      AddParsed(app, "--default-weight", "W", "The length of edges that have none",
                [&reading](const std::string& text) {
                  const absl::StatusOr<double> weight = formats::ParseWeight(text);
                  reading.default_weight = weight.value_or(0);
                  return std::string(weight.status().message());
                });
  app.add_flag_callback(
         "--unweighted", [&] { reading.weights = Weights::kIgnored; },
         "Ignore weights, and further columns")
      ->excludes(weighted, fallback);
}

}  // namespace

// CLI11's own conversions read "010" as octal and let "-1" wrap round.
CLI::Option* AddNumber(CLI::App& app, const std::string& flag, uint64_t least, uint64_t most,
                       const std::string& help, const std::function<void(uint64_t)>& set) {
  return AddParsed(app, flag, "N", help, [=](const std::string& text) -> std::string {
    const std::optional<uint64_t> number = formats::ParseNumber(text);
    if (!number || *number < least || *number > most) {
      return "expected a whole number from " + std::to_string(least) + " to " +
             std::to_string(most) + ", but found " + Excerpt(text);
    }
    set(*number);
    return "";
  });
}

CLI::Option* AddChoice(CLI::App& app, const std::string& flag,
                       const std::vector<std::string>& words, const std::string& help,
                       const std::function<void(size_t)>& set) {
  return AddParsed(app, flag, absl::StrJoin(words, "|"), help,
                   [=](const std::string& text) -> std::string {
                     const auto found = std::ranges::find(words, text);
                     if (found == words.end()) return NoneOf(text, words);
                     set(static_cast<size_t>(found - words.begin()));
                     return "";
                   });
}

CLI::Option* AddSeconds(CLI::App& app, const std::string& flag, const std::string& help,
                        double& seconds) {
  return AddParsed(app, flag, "DURATION", help, [&seconds](const std::string& text) {
    const formats::Duration duration = formats::ParseDuration(text).value_or(formats::Duration());
    seconds = duration.amount;
    return duration.in_seconds
               ? ""
               : "expected a number above 0, and then ms, s, m, h, d, w or y, but found " +
                     Excerpt(text);
  });
}

void AddModes(CLI::App& app, Settings& settings) {
  AddChoice(
      app, "--upkeep", {"auto", "off"},
      "auto (default) keeps the spanner small by taking out needless edges.\n"
      "With off it changes less but grows larger: an edge leaves it only\n"
      "when that edge is deleted",
      [&settings](size_t choice) { settings.upkeep = choice == 0 ? Upkeep::kAuto : Upkeep::kOff; });
  AddChoice(
      app, "--routers", {"auto", "always", "off"},
      "Routers are structures that keep the spanner of a dense graph small,\n"
      "from stretch 4 up, but put many paths on a few edges. auto (default)\n"
      "forms those that add little to its size, and always forms all that\n"
      "it finds. off forms none, and no shortcuts: the congestion factor is\n"
      "then at most 1 + max-repairs, but the spanner can be far larger",
      [&settings](size_t choice) {
        settings.routers = std::array{Routers::kAuto, Routers::kAlways, Routers::kOff}[choice];
      });
}

CLI::Option* AddSettings(CLI::App& app, Arguments& arguments, bool independent) {
  const auto parse = [&arguments](const std::string& text) {
    const char* const end = text.data() + text.size();
    const auto [stop, error] = fast_float::from_chars(text.data(), end, arguments.settings.stretch);
    if (error != std::errc() || stop != end) {
      throw CLI::ValidationError("--stretch", formats::Excerpt(text) + " is not a number or inf");
    }
    arguments.has_settings = true;
  };
  CLI::Option* const stretch =
      app.add_option_function<std::string>(
             "--stretch", parse,
             "The factor by which a distance may grow: 1 or more, or inf.\n"
             "Higher gives a smaller spanner, and longer paths in it")
          ->type_name("T");
  const auto cap = [&](const char* flag, uint32_t& value, const std::string& help) {
    AddNumber(app, flag, 0, UINT32_MAX,
              independent ? help : help + " (default " + std::to_string(value) + ")",
              [&value](uint64_t n) { value = static_cast<uint32_t>(n); });
  };
  Settings& settings = arguments.settings;
  cap("--max-repairs", settings.max_repairs,
      "The most edges that one update may have to find new paths for.\n"
      "Lower makes the worst update cheaper; higher makes the spanner of\n"
      "a dense graph smaller");
  cap("--max-search-steps", settings.max_search_steps,
      "The most steps in one search for a path that can replace an edge.\n"
      "Lower makes the worst update cheaper; higher finds more paths, so\n"
      "the spanner can be smaller");
  cap("--max-detour-hops", settings.max_detour_hops,
      "The most edges in a path that replaces an edge. Lower makes the\n"
      "worst update a little cheaper; higher can make the spanner smaller\n"
      "at a very high stretch");
  cap("--faults", settings.faults,
      "Keep the stretch when up to N edges fail, at the price of a larger\n"
      "spanner and slower updates");
  cap("--vertex-faults", settings.vertex_faults,
      "Keep the stretch when up to N vertices and edges fail, at the price\n"
      "of a larger spanner, slower updates and no routers");
  cap("--fault-degree", settings.fault_degree,
      "Keep the stretch when up to N edges fail at every vertex at once.\n"
      "The spanner can be far larger than with --faults");
  cap("--max-degree", settings.max_degree,
      "Aim for at most N edges of the spanner at each vertex, at the price\n"
      "of a larger spanner. The stretch and the faults come first");
  AddModes(app, settings);
  const std::vector<CLI::Option*> all = app.get_options();
  for (auto other = all.rbegin(); !independent && *other != stretch; ++other)
    (*other)->needs(stretch);
  return stretch;
}

void AddTextFlags(CLI::App& app, Arguments& arguments) {
  formats::TextOptions& options = arguments.reading.text;
  AddParsed(app, "--encoding", "NAME", "If it is not UTF-8, UTF-16 or Windows-1252",
            [&options](const std::string& text) {
              options.encoding = text;
              return formats::Converter::From(text)
                         ? ""
                         : Excerpt(text) + " is not among those of `iconv --list`";
            });
  app.add_flag("--exact-names", options.exact_names,
               "Keep names byte for byte: no tidying, and no guards for spreadsheets");
}

void AddGraphFile(CLI::App& app, Arguments& arguments) {
  formats::Reading& reading = arguments.reading;
  app.add_option(
         "FILE", arguments.file,
         "A graph in any of --format's formats, plain, compressed or in an archive; - is stdin")
      ->required();
  const std::string usual_group = app.option_defaults()->get_group();
  app.option_defaults()->group(kReadingGroup);
  AddFormat(app, "--format", "The file's format", /*writing=*/false, reading.format);
  app.add_option("--member", reading.member, "Which file of a zip or tar archive")
      ->type_name("PATH");
  AddWeightFlags(app, reading);
  app.add_flag_callback(
      "--names", [&] { reading.named = true; }, "Vertices are names, even if all are digits");
  app.add_flag("--ids", reading.ids, "Vertices are the file's ids, even if it has labels");
  AddTableFlags(app, reading);
  app.add_flag("--ignore-counts", reading.ignore_counts,
               "Read a file that has more or less than it declares");
  AddTextFlags(app, arguments);
  app.option_defaults()->group(usual_group);
}

void AddWindow(CLI::App& app, Arguments& arguments, bool with_step) {
  formats::Reading& reading = arguments.reading;
  const auto add = [&](const char* flag, std::optional<formats::Duration>& duration,
                       const char* help) {
    return AddParsed(app, flag, "DURATION", help, [&duration](const std::string& text) {
      duration = formats::ParseDuration(text);
      return duration ? ""
                      : "expected a number above 0, and then perhaps ms, s, m, h, d, w or y, but "
                        "found " +
                            Excerpt(text);
    });
  };
  CLI::Option* const window =
      add("--window", reading.window,
          "Replay a timed log in order, and keep each edge for so long, such as 90d");
  if (with_step)
    add("--step", reading.step, "Make one revision for each such stretch of the log, such as 1d")
        ->needs(window);
  AddParsed(app, "--stop-at", "TIME",
            "End with the graph as it was then: a date, or a time as in the log",
            [&reading](const std::string& text) {
              reading.stop_at = text;
              return formats::ParseFinite(text) || formats::ParseDate(text)
                         ? ""
                         : "expected a number, or a date such as 2024-01-31 09:30:00, but found " +
                               Excerpt(text);
            })
      ->needs(window);
}

void AddOutput(CLI::App& app, const std::string& format_flags, Arguments& arguments) {
  app.add_option("-o,--output", arguments.output,
                 "Write here, in the format that the name's ending gives")
      ->type_name("FILE");
  AddFormat(app, format_flags, "The output's format (default edges)", /*writing=*/true,
            arguments.output_format);
}

}  // namespace dynspan::cli
