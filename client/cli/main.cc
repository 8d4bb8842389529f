// dynspan: reads the command line, and runs one command.
#include <CLI/CLI.hpp>
#include <csignal>
#include <exception>
#include <string>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/completion.h"
#include "client/cli/console.h"
#include "client/cli/credentials.h"
#include "client/cli/examples.h"
#include "client/cli/flags.h"
#include "client/cli/suggestions.h"

namespace dynspan::cli {
namespace {

constexpr int kFailure = 1, kWrongCall = 2;

Grammar::Command GrammarOfCommand(const CLI::App& app) {
  Grammar::Command command{app.get_name(), {}, {}};
  for (const CLI::Option* const option : app.get_options()) {
    const std::string value = option->get_items_expected_max() == 0 ? "" : option->get_type_name();
    if (option->get_positional()) command.operands.push_back({option->get_name(), value});
    for (const std::string& name : option->get_lnames())
      command.flags.push_back({"--" + name, value});
    for (const std::string& name : option->get_snames())
      command.flags.push_back({"-" + name, value});
  }
  return command;
}

Grammar GrammarOf(const CLI::App& app) {
  Grammar grammar{GrammarOfCommand(app).flags, {}};
  for (const CLI::App* const command : app.get_subcommands({}))
    grammar.commands.push_back(GrammarOfCommand(*command));
  return grammar;
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", DYNSPAN_VERSION);
    app_.footer(ExamplesOf(""));
    app_.require_subcommand(0, 1);
    app_.fallthrough();
    app_.add_option("--server", arguments_.client.address,
                    "The server's address; for a cluster, several with commas between")
        ->type_name("HOST:PORT")
        ->envname("DYNSPAN_SERVER")
        ->capture_default_str();
    AddNumber(app_, "--retry-seconds", 0, UINT32_MAX,
              "How long to wait for a lost server, or for a cluster to serve again (default 60)",
              [this](uint64_t n) { arguments_.client.retry_time = std::chrono::seconds(n); });
    AddCredentials();
    AddCreateAndSet();
    AddWriting();
    AddWatching();
    AddReadingAndManaging();
    AddQueries();
    AddInquiries();
    AddOffline();
    AddHelp();
  }

  int Run(int argc, char** argv) {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (!words.empty() && words[0] == kCompleteCommand) {
      const auto rest = std::span(words).subspan(1);
      return Print(Complete(GrammarOf(app_), rest, [&] { return GraphNames(rest); })).ok()
                 ? 0
                 : kFailure;
    }
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app_.exit(error);
      Tell(ExplainUnknown(GrammarOf(app_), words)
               .value_or(error.what() + std::string(" (see --help)")));
      return kWrongCall;
    }
    if (!text_.empty()) return Print(text_).ok() ? 0 : kFailure;
    if (command_ == nullptr) {
      std::fputs(app_.help().c_str(), stderr);
      return kWrongCall;
    }
    // Only the server knows the settings that `set` leaves as they are.
    absl::Status status = command_ == Set ? absl::OkStatus() : CheckSettings(arguments_.settings);
    const int exit_code = status.ok() ? kFailure : kWrongCall;
    if (status.ok() && command_ != Sparsify && command_ != Replay)
      status = credentials_.AddTo(arguments_.client);
    arguments_.client.on_wait = [](const absl::Status& cause) {
      Tell("waiting: " + std::string(cause.message()));
    };
    if (status.ok()) status = command_(arguments_);
    if (status.ok()) return 0;
    Tell(std::string(status.message()));
    return exit_code;
  }

 private:
  using Command = absl::Status (*)(const Arguments&);

  CLI::App& Add(const char* name, const char* help, Command command) {
    return *app_.add_subcommand(name, help)->footer(ExamplesOf(name))->callback([this, command] {
      command_ = command;
    });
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

  // For completion, from the server that the environment and the global flags among `words` name.
  std::vector<std::string> GraphNames(std::span<const std::string> words) {
    std::vector<std::string> globals, names;
    for (size_t at = 0; at + 1 < words.size(); ++at) {
      const CLI::Option* const flag =
          app_.get_option_no_throw(words[at].substr(0, words[at].find('=')));
      if (flag == nullptr) continue;
      globals.push_back(words[at]);
      if (flag->get_items_expected_max() > 0 && words[at].find('=') == std::string::npos)
        globals.push_back(words[++at]);
    }
    app_.parse(std::vector(globals.rbegin(), globals.rend()));
    arguments_.client.call_timeout = std::chrono::seconds(1);
    if (!credentials_.AddTo(arguments_.client).ok()) return names;
    for (const v1::Graph& graph :
         Client(arguments_.client).ListGraphs().value_or(std::vector<v1::Graph>())) {
      names.push_back(graph.name());
    }
    return names;
  }

  void AddBatch(CLI::App& app, int usual) {
    AddNumber(app, "--batch", 1, kMaxBatchUpdates,
              "The most updates in a revision (default " + std::to_string(usual) + ")",
              [this](uint64_t n) { arguments_.batch_updates = static_cast<int>(n); });
  }

  void AddCreateAndSet() {
    CLI::App& create = AddWithGraph("create", "Make an empty graph", Create);
    AddSettings(create, arguments_)->required();
    create.add_flag("--weighted", arguments_.settings.weighted, "Edges have lengths");
    create.add_flag("--names", arguments_.settings.named, "Vertices are names, not numbers");
    const auto add_lifetime = [this](CLI::App& app) {
      return AddSeconds(app, "--default-lifetime",
                        "How long a report lasts if it does not say, and how long all links\n"
                        "outlast a restart of the server (60s in a new graph)",
                        arguments_.lifetime_seconds);
    };
    CLI::Option* const reported =
        create.add_flag("--reported", arguments_.reported,
                        "Edges come from the vertices' reports, and lapse with them");
    add_lifetime(create)->needs(reported);

    CLI::App& set = AddWithGraph("set", "Change the given settings of a live graph", Set);
    AddSettings(set, arguments_, /*independent=*/true);
    const CLI::Option* const lifetime = add_lifetime(set);
    set.callback([this, &set, lifetime] {
      for (const CLI::Option* const option : set.get_options()) {
        if (option->get_positional() || option->count() == 0) continue;
        std::string& field = arguments_.given_settings.emplace_back(option->get_lnames()[0]);
        std::ranges::replace(field, '-', '_');
        if (option == lifetime) field += "_seconds";
      }
      if (arguments_.given_settings.empty())
        throw CLI::RequiredError("a setting such as --stretch");
      command_ = Set;
    });
  }

  void AddWriting() {
    CLI::App& load = AddWithGraph(
        "load", "Insert a file's edges; with --stretch, create a graph that suits the file", Load);
    AddSettings(load, arguments_);
    AddWindow(load, arguments_, /*with_step=*/true);
    AddBatch(load, WriterOptions().batch_updates);
    load.add_flag("--pin", arguments_.pinned, "Pin these edges, so that the spanner keeps them");
    AddGraphFile(load, arguments_);

    CLI::App& sync = AddWithGraph(
        "sync", "Make the graph equal to a file, by sending only the difference", Sync);
    AddSettings(sync, arguments_);
    AddBatch(sync, kMaxBatchUpdates);
    sync.add_flag("--dry-run", arguments_.dry_run,
                  "Print the difference as updates, and send nothing");
    sync.add_flag("--allow-empty", arguments_.allow_empty,
                  "Let a file with no edge delete all of them");
    AddGraphFile(sync, arguments_);

    CLI::App& apply = AddWithGraph("apply", "Stream updates to a graph", Apply);
    apply
        .add_option(
            "FILE", arguments_.file,
            R"("+ u v [weight]", "- u v", "- u", "pin u v [weight]" and "unpin u v" lines, )"
            "plain or compressed; - is stdin")
        ->required();
    AddBatch(apply, WriterOptions().batch_updates);
    AddTextFlags(apply, arguments_);

    CLI::App& report =
        AddWithGraph("report", "Replace one vertex's report of its neighbours", Report);
    report.add_option("VERTEX", arguments_.ends[0], "The vertex that reports")->required();
    report.add_option("FILE", arguments_.file, "\"neighbour [weight]\" lines; - is stdin")
        ->required();
    AddSeconds(report, "--lifetime", "It lapses after so long, such as 30s (default: the graph's)",
               arguments_.lifetime_seconds);
    AddTextFlags(report, arguments_);
  }

  void AddEnds(CLI::App& app, const char* first, const char* second) {
    app.add_option("U", arguments_.ends[0], first)->required();
    app.add_option("V", arguments_.ends[1], second)->required();
  }

  void AddTimeout(CLI::App& app) {
    AddNumber(app, "--timeout-seconds", 1, UINT32_MAX, "Give up after so long",
              [this](uint64_t n) { arguments_.timeout = std::chrono::seconds(n); });
  }

  void AddWatching() {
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
    AddSeconds(watch, "--since", "Skip the snapshot, and start so long ago, such as 10m",
               arguments_.since_seconds)
        ->excludes("--from");
    AddEnds(AddWithGraph("history", "Print when an edge entered and left the spanner", History),
            "One end", "The other end");
  }

  void AddReadingAndManaging() {
    CLI::App& edges = AddWithGraph("export", "Print the spanner's edges", Export);
    edges.add_flag("--graph", arguments_.whole_graph, "Print the whole graph instead")
        ->excludes(edges.add_flag("--pinned", arguments_.pinned, "Print only the pinned edges"));
    AddOutput(edges, "--to,--format", arguments_);
    edges.add_flag("--exact-names", arguments_.reading.text.exact_names,
                   "Put no guards for spreadsheets in CSV");
    CLI::App& stats = AddWithGraph(
        "stats", "Print a graph's sizes, and its worst update beside the bound", Stats);
    CLI::Option* const json =
        stats.add_flag("--json", arguments_.json, "As one JSON object of numbers");
    stats
        .add_flag("--explain", arguments_.explain,
                  "Also say what the figures mean (the default on a terminal)")
        ->excludes(json);
    AddWithGraph("settle", "Finish upkeep now, with a thorough sweep", Settle);
    AddWithGraph("verify", "Check every certificate and router, and the stored copy", Verify);
    AddWithGraph("clusters", "List the dense clusters whose edges routers hold", Clusters);
    Add("health", "Exit with 0 if the server is up, and say if it is degraded", Health);
    Add("list", "List the graphs", List)
        .add_flag("--json", arguments_.json, "As a JSON array, with all settings and statistics");
    AddWithGraph("delete", "Delete a graph", Delete);
    AddBackup();
    AddWithGraph("restore", "Make a new graph from a backup", Restore)
        .add_option("FILE", arguments_.file, "A backup, plain or compressed; - is stdin")
        ->required();
  }

  void AddBackup() {
    CLI::App& app = Add("backup", "Save a graph and its spanner, while updates go on", Backup);
    CLI::Option* const name = app.add_option("NAME", arguments_.graph, "The graph");
    CLI::Option* const file =
        app.add_option("FILE", arguments_.file, "Replaced only by a whole backup; - is stdout");
    app.add_option("--all", arguments_.backup_folder,
                   "Instead, save every graph as DIR/NAME.backup")
        ->type_name("DIR")
        ->excludes(name);
    app.callback([this, name, file] {
      if (!arguments_.backup_folder && file->count() == 0)
        throw CLI::RequiredError(name->count() == 0 ? "NAME" : "FILE");
      command_ = Backup;
    });
  }

  void AddQueries() {
    CLI::App& path = AddWithGraph("path", "Print a shortest path in the spanner", Path);
    AddEnds(path, "Its start", "Its end");
    CLI::App& route = AddWithGraph(
        "route", "Print paths in the spanner for demands, and their congestion", Route);
    route
        .add_option("DEMANDS", arguments_.file,
                    "\"u v [amount]\" lines, plain or compressed; - is stdin")
        ->required();
    route.add_flag("--paths", arguments_.paths, "Each line is a whole path in the graph instead");
    AddTextFlags(route, arguments_);
    for (CLI::App* const app : {&path, &route}) {
      app->add_option("--without", arguments_.without_edges, "Avoid this edge; may be repeated")
          ->type_name("U,V")
          ->allow_extra_args(false);
      app->add_option("--without-vertex", arguments_.without_vertices,
                      "Avoid this vertex; may be repeated")
          ->type_name("V")
          ->allow_extra_args(false);
      AddTimeout(*app);
    }
  }

  void AddInquiries() {
    CLI::App& hops =
        AddWithGraph("next-hops", "Print a vertex's routing table in the spanner", NextHops);
    hops.add_option("VERTEX", arguments_.ends[0], "Whose table it is")->required();
    CLI::App& explain = AddWithGraph(
        "explain", "Say why an edge is in the spanner, or what stands in for it", Explain);
    AddEnds(explain, "One end", "The other end");
    CLI::App& measure = AddWithGraph(
        "measure", "Print the real stretch, and the spanner's weight and degrees", Measure);
    for (CLI::App* const app : {&explain, &measure})
      app->add_flag("--json", arguments_.json, "As one JSON object");
    for (CLI::App* const app : {&hops, &explain, &measure}) AddTimeout(*app);
  }

  void AddOffline() {
    CLI::App& sparsify = Add("sparsify", "Print a file's spanner, with no server", Sparsify);
    CLI::App& replay =
        Add("replay", "Load a file, apply updates and print the spanner, with no server", Replay);
    for (CLI::App* const app : {&sparsify, &replay}) {
      AddSettings(*app, arguments_)->required();
      AddWindow(*app, arguments_);
      AddOutput(*app, "--to", arguments_);
      app->add_option("--stats", arguments_.stats_file,
                      "Write the statistics here, as JSON; - is stdout")
          ->type_name("OUT");
      AddGraphFile(*app, arguments_);
    }
    replay.add_option("STREAM", arguments_.stream, "Updates, as for apply")->required();
  }

  void AddHelp() {
    const std::vector<std::string> shells = {"bash", "zsh", "fish"};
    AddChoice(
        Add("completion", "Print a script that completes commands, flags and graphs", nullptr),
        "SHELL", shells, "",
        [this, shells](size_t choice) { text_ = CompletionScript(shells[choice]); })
        ->required();
    CLI::App& help = Add("help", "Print a command's flags and examples", nullptr);
    help.add_option("COMMAND", topic_);
    help.callback([this] {
      const std::vector<std::string> names = GrammarOf(app_).CommandNames();
      if (!topic_.empty() && std::ranges::count(names, topic_) == 0) {
        throw CLI::ValidationError(*ExplainUnknown(GrammarOf(app_), {&topic_, 1}));
      }
      text_ = app_.get_formatter()->make_help(topic_.empty() ? &app_ : app_.get_subcommand(topic_),
                                              topic_.empty() ? "dynspan" : "dynspan " + topic_,
                                              CLI::AppFormatMode::Normal);
    });
  }

  CLI::App app_{"Keeps a sparse spanner of a changing graph.", "dynspan"};
  Arguments arguments_;
  Credentials credentials_;
  Command command_ = nullptr;
  std::string topic_, text_;  // A command whose help is asked for; all that there is to print.
};

}  // namespace
}  // namespace dynspan::cli

int main(int argc, char** argv) {
  std::signal(SIGPIPE, SIG_DFL);  // Whatever the parent chose, a closed pipe ends us quietly.
  try {
    return dynspan::cli::CommandLine().Run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "dynspan: %s\n", error.what());
    return dynspan::cli::kFailure;
  }
}
