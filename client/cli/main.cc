// dynspan: reads the command line, and runs one command.
#include <fast_float/fast_float.h>

#include <CLI/CLI.hpp>
#include <exception>
#include <string>

#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/credentials.h"
#include "client/formats/fields.h"

namespace dynspan::cli {
namespace {

constexpr int kFailure = 1, kWrongCall = 2;

constexpr const char* kExamples = R"(Examples:
  dynspan load roads roads.txt.gz --stretch 3
  dynspan watch roads
  echo '- 17 42' | dynspan apply roads -
  dynspan sparsify roads.txt.gz --stretch 3 > spanner.txt)";

// CLI11's own conversions read "010" as octal and let "-1" wrap round.
template <typename Set>
CLI::Option* AddNumber(CLI::App& app, const std::string& flag, uint64_t least, uint64_t most,
                       const std::string& help, Set set) {
  const auto parse = [=](const std::string& text) {
    const std::optional<uint64_t> number = formats::ParseNumber(text);
    if (!number || *number < least || *number > most) {
      throw CLI::ValidationError(flag, "expected a whole number from " + std::to_string(least) +
                                           " to " + std::to_string(most) + ", but found " +
                                           formats::Excerpt(text));
    }
    set(*number);
  };
  return app.add_option_function<std::string>(flag, parse, help)->type_name("N");
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", DYNSPAN_VERSION);
    app_.footer(kExamples);
    app_.require_subcommand(0, 1);
    app_.fallthrough();
    app_.add_option("--server", arguments_.client.address, "The server's address")
        ->type_name("HOST:PORT")
        ->envname("DYNSPAN_SERVER")
        ->capture_default_str();
    AddNumber(app_, "--retry-seconds", 0, UINT32_MAX,
              "How long load, apply and watch try to get a lost server back (default 60)",
              [this](uint64_t n) { arguments_.client.retry_time = std::chrono::seconds(n); });
    AddCredentials();
    AddWriting();
    AddReadingAndManaging();
    AddQueries();
    AddOffline();
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : kWrongCall;
    }
    if (command_ == nullptr) {
      std::fputs(app_.help().c_str(), stderr);
      return kWrongCall;
    }
    absl::Status status = CheckSettings(arguments_.settings);
    const int exit_code = status.ok() ? kFailure : kWrongCall;
    if (status.ok()) status = credentials_.AddTo(arguments_.client);
    if (status.ok()) status = command_(arguments_);
    if (status.ok()) return 0;
    Tell(std::string(status.message()));
    return exit_code;
  }

 private:
  using Command = absl::Status (*)(const Arguments&);

  CLI::App& Add(const char* name, const char* help, Command command) {
    return *app_.add_subcommand(name, help)->callback([this, command] { command_ = command; });
  }

  CLI::App& AddWithGraph(const char* name, const char* help, Command command) {
    CLI::App& app = Add(name, help, command);
    app.add_option("NAME", arguments_.graph, "The graph")->required();
    return app;
  }

  void AddCredentials() {
    const auto file = [this](const char* flag, const char* variable, std::string& path,
                             const char* help) {
      return app_.add_option(flag, path, help)->type_name("FILE")->envname(variable);
    };
    file("--token-file", "DYNSPAN_TOKEN_FILE", credentials_.token_file,
         "Holds the token; else $DYNSPAN_TOKEN is sent");
    app_.add_flag("--tls", credentials_.tls, "Use TLS, and trust the system's authorities")
        ->envname("DYNSPAN_TLS");
    file("--tls-ca", "DYNSPAN_TLS_CA", credentials_.ca_file, "Use TLS, and trust only these");
    CLI::Option* const cert = file("--tls-cert", "DYNSPAN_TLS_CERT", credentials_.cert_file,
                                   "Use TLS, and show this certificate");
    cert->needs(
        file("--tls-key", "DYNSPAN_TLS_KEY", credentials_.key_file, "Its key")->needs(cert));
  }

  void AddEdgeFile(CLI::App& app) {
    using formats::Weights;
    formats::Reading& reading = arguments_.reading;
    app.add_option("FILE", arguments_.file, "\"u v [weight]\" lines, plain or gzipped; - is stdin")
        ->required();
    CLI::Option* const weighted = app.add_flag_callback(
        "--weighted", [&] { reading.weights = Weights::kRequired; },
        "The third column is a length");
    app.add_flag_callback(
           "--unweighted", [&] { reading.weights = Weights::kIgnored; },
           "Ignore all but the first two columns")
        ->excludes(weighted);
    app.add_flag_callback(
        "--names", [&] { reading.named = true; }, "Vertices are names, even if all are digits");
  }

  CLI::Option* AddSettings(CLI::App& app) {
    const auto parse = [this](const std::string& text) {
      const char* const end = text.data() + text.size();
      const auto [stop, error] =
          fast_float::from_chars(text.data(), end, arguments_.settings.stretch);
      if (error != std::errc() || stop != end) {
        throw CLI::ValidationError("--stretch", formats::Excerpt(text) + " is not a number or inf");
      }
      arguments_.has_settings = true;
    };
    CLI::Option* const stretch =
        app.add_option_function<std::string>("--stretch", parse,
                                             "The most that a distance may grow: 1 or more, or inf")
            ->type_name("T");
    const auto cap = [&](const char* flag, uint32_t& value, const std::string& help) {
      AddNumber(app, flag, 0, UINT32_MAX, help + " (default " + std::to_string(value) + ")",
                [&value](uint64_t n) { value = static_cast<uint32_t>(n); })
          ->needs(stretch);
    };
    Settings& settings = arguments_.settings;
    cap("--max-repairs", settings.max_repairs, "The most repairs in one update");
    cap("--max-search-steps", settings.max_search_steps, "The most steps in one search");
    cap("--max-detour-hops", settings.max_detour_hops, "The most edges in one detour");
    cap("--faults", settings.faults, "Keep the stretch when so many edges fail");
    cap("--vertex-faults", settings.vertex_faults, "Keep the stretch when so many vertices fail");
    cap("--fault-degree", settings.fault_degree,
        "Keep the stretch when so many edges fail at each vertex");
    app.add_option_function<std::string>(
           "--upkeep",
           [&settings](const std::string& word) {
             settings.upkeep = word == "off" ? Upkeep::kOff : Upkeep::kAuto;
           },
           "auto keeps the spanner small (default); off changes it only when updates require")
        ->check(CLI::IsMember({"auto", "off"}))
        ->needs(stretch);
    app.add_option_function<std::string>(
           "--routers",
           [&settings](const std::string& word) {
             settings.routers = word == "off"      ? Routers::kOff
                                : word == "always" ? Routers::kAlways
                                                   : Routers::kAuto;
           },
           "Routers hold dense clusters, from stretch 4. auto forms those that cost little in size "
           "(default), always all that it finds, and off none")
        ->check(CLI::IsMember({"auto", "always", "off"}))
        ->needs(stretch);
    return stretch;
  }

  void AddWriting() {
    CLI::App& create = AddWithGraph("create", "Make an empty graph", Create);
    AddSettings(create)->required();
    create.add_flag("--weighted", arguments_.settings.weighted, "Edges have lengths");
    create.add_flag("--names", arguments_.settings.named, "Vertices are names, not numbers");

    CLI::App& load = AddWithGraph(
        "load", "Insert a file's edges; with --stretch, create a graph that suits the file", Load);
    AddEdgeFile(load);
    AddSettings(load);
    load.add_flag("--pin", arguments_.pinned, "Pin these edges, so that the spanner keeps them");

    CLI::App& apply = AddWithGraph("apply", "Stream updates to a graph", Apply);
    apply
        .add_option(
            "FILE", arguments_.file,
            R"("+ u v [weight]", "- u v", "- u", "pin u v [weight]" and "unpin u v" lines, )"
            "plain or gzipped; - is stdin")
        ->required();
    AddNumber(apply, "--batch", 1, kMaxBatchUpdates,
              "The most updates in a revision (default 4096)",
              [this](uint64_t n) { arguments_.writer.batch_updates = static_cast<int>(n); });
  }

  void AddReadingAndManaging() {
    CLI::App& edges = AddWithGraph("export", "Print the spanner's edges", Export);
    edges.add_flag("--graph", arguments_.whole_graph, "Print the whole graph instead")
        ->excludes(edges.add_flag("--pinned", arguments_.pinned, "Print only the pinned edges"));
    CLI::App& watch = AddWithGraph("watch", "Print the spanner, then every change to it", Watch);
    watch.add_option("--from", arguments_.cursor, "Skip the snapshot, and go on from this cursor")
        ->type_name("CURSOR");
    watch
        .add_option("--vertex", arguments_.vertices,
                    "Only the edges at this vertex; may be repeated")
        ->type_name("V")
        ->allow_extra_args(false);
    AddNumber(watch, "--until", 0, UINT64_MAX, "Exit after this revision, or a later one",
              [this](uint64_t n) { arguments_.until = n; });
    AddWithGraph("stats", "Print a graph's sizes, and its worst update beside the bound", Stats)
        .add_flag("--json", arguments_.json, "As one JSON object of numbers");
    AddWithGraph("settle", "Finish upkeep now, with a thorough sweep", Settle);
    AddWithGraph("verify", "Check every edge's certificate, and every router", Verify);
    AddWithGraph("clusters", "List the dense clusters whose edges routers hold", Clusters);
    Add("health", "Exit with 0 if the server is up and takes writes", Health);
    Add("list", "List the graphs", List);
    AddWithGraph("delete", "Delete a graph", Delete);
    AddWithGraph("backup", "Save a graph and its spanner, while updates go on", Backup)
        .add_option("FILE", arguments_.file, "Replaced only by a whole backup; - is stdout")
        ->required();
    AddWithGraph("restore", "Make a new graph from a backup", Restore)
        .add_option("FILE", arguments_.file, "A backup, plain or gzipped; - is stdin")
        ->required();
  }

  void AddQueries() {
    CLI::App& path = AddWithGraph("path", "Print a shortest path in the spanner", Path);
    path.add_option("U", arguments_.ends[0], "Its start")->required();
    path.add_option("V", arguments_.ends[1], "Its end")->required();
    CLI::App& route = AddWithGraph(
        "route", "Print paths in the spanner for demands, and their congestion", Route);
    route
        .add_option("DEMANDS", arguments_.file,
                    "\"u v [amount]\" lines, plain or gzipped; - is stdin")
        ->required();
    route.add_flag("--paths", arguments_.paths, "Each line is a whole path in the graph instead");
    for (CLI::App* const app : {&path, &route}) {
      app->add_option("--without", arguments_.without_edges, "Avoid this edge; may be repeated")
          ->type_name("U,V")
          ->allow_extra_args(false);
      app->add_option("--without-vertex", arguments_.without_vertices,
                      "Avoid this vertex; may be repeated")
          ->type_name("V")
          ->allow_extra_args(false);
      AddNumber(*app, "--timeout-seconds", 1, UINT32_MAX, "Give up after so long",
                [this](uint64_t n) { arguments_.timeout = std::chrono::seconds(n); });
    }
  }

  void AddOffline() {
    CLI::App& sparsify = Add("sparsify", "Print a file's spanner, with no server", Sparsify);
    CLI::App& replay =
        Add("replay", "Load a file, apply updates and print the spanner, with no server", Replay);
    for (CLI::App* const app : {&sparsify, &replay}) {
      AddEdgeFile(*app);
      AddSettings(*app)->required();
      app->add_option("--stats", arguments_.stats_file, "Write the statistics here, as JSON")
          ->type_name("OUT");
    }
    replay.add_option("STREAM", arguments_.stream, "Updates, as for apply")->required();
  }

  CLI::App app_{"Keeps a sparse spanner of a changing graph.", "dynspan"};
  Arguments arguments_;
  Credentials credentials_;
  Command command_ = nullptr;
};

}  // namespace
}  // namespace dynspan::cli

int main(int argc, char** argv) {
  try {
    return dynspan::cli::CommandLine().Run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "dynspan: %s\n", error.what());
    return dynspan::cli::kFailure;
  }
}
