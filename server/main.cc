// dynspan-server: reads the flags, starts a Server, and waits for a signal to stop it.
#include <sys/resource.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <future>
#include <string>

#include "server/auth/tokens.h"
#include "server/base/log.h"
#include "server/base/memory.h"
#include "server/server.h"

namespace dynspan::server {
namespace {

int Fail(int exit_code, const std::string& message) {
  std::fprintf(stderr, "dynspan-server: %s\n", message.c_str());
  return exit_code;
}

int Fail(const absl::Status& status) {
  return Fail(absl::IsInvalidArgument(status) ? 2 : 1, std::string(status.message()));
}

int Serve(const ServerOptions& options) {
  // Blocked before any thread starts, so that only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGTERM);
  sigaddset(&stop_signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then a failed write like any other.
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }

  auto starting = std::async(std::launch::async, [&] { return Server::Start(options); });
  while (starting.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
    const timespec now{};
    if (sigtimedwait(&stop_signals, nullptr, &now) < 0) continue;
    Log(Level::kInfo, "stopped", {{"while", "starting"}});
    std::_Exit(0);  // Reading the logs may take long, and the store survives an end at any moment.
  }
  auto server = starting.get();
  if (!server.ok()) return Fail(server.status());
  Log(Level::kInfo, "serving",
      {{"listen", (*server)->address()},
       {"http", (*server)->http_address()},
       {"store", options.disk      ? options.disk->directory
                 : options.cluster ? "cluster"
                                   : "memory"},
       {"tls", options.access.tls_cert.empty()        ? "off"
               : options.access.tls_client_ca.empty() ? "on"
                                                      : "mutual"},
       {"tokens", options.access.tokens.empty() ? "off" : "on"},
       {"memory_bytes", options.memory_bytes},
       {"version", DYNSPAN_VERSION}});
  int signal = 0;
  sigwait(&stop_signals, &signal);
  Log(Level::kInfo, "stopping", {{"signal", signal == SIGTERM ? "SIGTERM" : "SIGINT"}});
  server->reset();
  Log(Level::kInfo, "stopped");
  return 0;
}

// The packages' unit and image always give --data-dir, so it cannot exclude --etcd.
int ServeOrImport(const ServerOptions& options, const std::filesystem::path& data,
                  const std::string& imported) {
  if (!imported.empty()) {
    const absl::Status status = Import(imported, options);
    return status.ok() ? 0 : Fail(status);
  }
  if (std::error_code error; std::filesystem::exists(data / "FORMAT", error)) {
    Log(Level::kWarning, "data_dir_unused",
        {{"directory", data.string()},
         {"cause", "a cluster serves its graphs only after --import"}});
  }
  return Serve(options);
}

template <typename Size>
CLI::Option* AddSize(CLI::App& app, const std::string& flag, Size& size, const std::string& help) {
  return app.add_option(flag, size, help)
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->transform([](const std::string& text) {  // Runs first. CLI11 would wrap "-1" round.
        if (text.find('-') != std::string::npos) throw CLI::ValidationError("it is negative");
        return text;
      })
      ->type_name("SIZE");
}

// An empty path, as from a variable that is not set, must not turn a guard off.
CLI::Option* AddPath(CLI::App& app, const char* flag, std::string& path, const char* help) {
  return app.add_option(flag, path, help)->type_name("FILE")->check([](const std::string& text) {
    return text.empty() ? "the path is empty" : "";
  });
}

// Returns --etcd, which the others need.
CLI::Option* AddCluster(CLI::App& app, ClusterOptions& cluster, std::string& imported) {
  app.option_defaults()->group("Cluster");
  CLI::Option* const etcd = app.add_option("--etcd", cluster.etcd.endpoints,
                                           "Join a cluster through these members of etcd")
                                ->type_name("HOST:PORT,...")
                                ->delimiter(',')
                                ->allow_extra_args(false)
                                ->default_str("");
  const auto file = [&](const char* flag, std::string& path, const char* help) {
    return AddPath(app, flag, path, help)->needs(etcd);
  };
  const auto time = [&](const char* flag, std::chrono::seconds& value, int least,
                        const char* help) {
    app.add_option_function<int>(
           flag, [&value](int count) { value = std::chrono::seconds(count); }, help)
        ->check(CLI::Range(least, 3600))
        ->default_str(std::to_string(value.count()))
        ->needs(etcd);
  };
  etcd->needs(
      file("--shared-dir", cluster.shared_directory, "The directory that all of its servers mount")
          ->type_name("DIR"));
  app.add_option("--advertise", cluster.advertised,
                 "Where clients reach this server (default: where it listens)")
      ->type_name("HOST:PORT")
      ->needs(etcd)
      ->check([](const std::string& text) {
        const bool plain = std::ranges::all_of(
            text, [](char c) { return c > ' ' && c <= '~' && c != ',' && c != '/'; });
        return plain && text.find(':', 1) < text.size() - 1 ? "" : "expected HOST:PORT";
      });
  time("--lease-seconds", cluster.lease, 3, "A silent server's graphs are free within this time");
  time("--drain-seconds", cluster.drain_time, 0,
       "How long a stopping server takes, at most, to hand its graphs over");
  app.add_option("--etcd-prefix", cluster.prefix, "What all of its keys start with")
      ->needs(etcd)
      ->transform([](const std::string& text) { return text.ends_with('/') ? text : text + "/"; });
  file("--etcd-ca", cluster.etcd.ca, "Use TLS to etcd, and trust these");
  CLI::Option* const cert = file("--etcd-cert", cluster.etcd.cert, "Show etcd this certificate");
  cert->needs(file("--etcd-key", cluster.etcd.key, "Its key")->needs(cert));
  CLI::Option* const user =
      app.add_option("--etcd-user", cluster.etcd.user, "Log in to etcd as this user");
  user->needs(
      file("--etcd-password-file", cluster.etcd.password_file, "Holds its password")->needs(user));
  app.add_flag_callback(
         "--no-etcd-compaction", [&cluster] { cluster.compacts = false; },
         "Leave it to others to compact etcd's history")
      ->needs(etcd);
  file("--import", imported, "Copy a stopped server's --data-dir into the cluster, and exit")
      ->type_name("DIR");
  app.option_defaults()->group("Options");
  return etcd;
}

void AddAccess(CLI::App& app, ServerOptions& options) {
  const auto file = [&](const char* flag, std::string& path, const char* help) {
    return AddPath(app, flag, path, help);
  };
  AccessOptions& access = options.access;
  file("--tokens", access.tokens, "Require a token whose hash is here; see add-token");
  file("--quotas", access.quotas, "Lines of \"TENANT NAME=VALUE...\", with * for all tenants");
  CLI::Option* const cert = file("--tls-cert", access.tls_cert, "Serve TLS with this PEM chain");
  cert->needs(file("--tls-key", access.tls_key, "Its key")->needs(cert));
  file("--tls-client-ca", access.tls_client_ca,
       "Require a client certificate that one of these has signed")
      ->needs(cert);
  app.add_flag("--allow-unauthenticated", options.allow_unauthenticated,
               "Allow addresses other than loopback with no tokens or client certificates");
}

struct TokenCommand {
  explicit TokenCommand(CLI::App& parent)
      : app(*parent.add_subcommand("add-token",
                                   "Make a token, add its hash to FILE, and print it")) {
    app.add_option("FILE", file, "The file of --tokens; made if need be")->required();
    app.add_option("--role", role)
        ->required()
        ->check(CLI::IsMember({"read", "report", "write", "admin", "metrics"}));
    app.add_option("--tenant", tenant, "Whose graphs it reaches (default: default)");
    app.add_option("--vertex", vertex, "With the role report, the only vertex that it speaks for");
    app.add_option("--comment", comment, "Written beside the hash, such as who has it");
  }

  int Run() const {
    const std::string usual = role == "metrics" ? "*" : kDefaultTenant;
    const absl::StatusOr<std::string> token =
        AddToken(file, app.count("--tenant") > 0 ? tenant : usual, role, comment,
                 app.count("--vertex") > 0 ? std::optional(vertex) : std::nullopt);
    if (!token.ok()) return Fail(token.status());
    if (std::puts(token->c_str()) >= 0 && std::fflush(stdout) == 0) return 0;
    return Fail(1, "cannot print the token; remove the last line of " + file);
  }

  CLI::App& app;
  std::string file, role, tenant, vertex, comment;
};

int Run(int argc, char** argv) {
  ServerOptions options;
  DiskOptions disk{.directory = "dynspan-data"};
  bool in_memory = false;
  CLI::App app("Keeps a sparse spanner of each changing graph, and serves it over gRPC.",
               "dynspan-server");
  app.set_version_flag("--version", DYNSPAN_VERSION);
  app.option_defaults()->always_capture_default();
  app.add_option("--listen", options.listen, "Address for gRPC; port 0 picks a free one")
      ->type_name("HOST:PORT");
  app.add_option("--http,--metrics", options.http, "Address for the live page and /metrics")
      ->type_name("HOST:PORT");
  CLI::Option* const data_dir =
      app.add_option("--data-dir", disk.directory, "Where graphs are stored; made if need be")
          ->type_name("DIR");
  CLI::Option* const min_free = AddSize(app, "--min-free-bytes", disk.min_free_bytes,
                                        "Refuse batches while the disk has less free space");
  CLI::Option* const memory =
      app.add_flag("--in-memory", in_memory, "Keep graphs in memory instead: they are lost at exit")
          ->excludes(data_dir, min_free);
  AddSize(app, "--history-bytes", options.store.history_bytes,
          "Diffs retained for each graph, for subscribers that resume or lag");
  AddSize(app, "--checkpoint-bytes", options.store.least_fold_bytes,
          "A graph gets a new checkpoint when its log outgrows both this and the last one");
  options.memory_bytes = UsualMemoryBytes();
  AddSize(
      app, "--memory-bytes", options.memory_bytes,
      "The limit on resident memory; by default, most of what the machine and its limits allow");
  app.add_option("--workers", options.workers, "Threads that run engines; 0 is one for each core")
      ->check(CLI::Range(0, 1024));
  AddAccess(app, options);
  ClusterOptions cluster;
  std::string imported;
  AddCluster(app, cluster, imported)->excludes(memory);
  TokenCommand add_token(app);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (add_token.app.parsed()) return add_token.Run();
  if (disk.directory.empty()) return Fail(2, "--data-dir is empty");
  if (options.memory_bytes < kLeastMemoryBytes)
    return Fail(2,
                absl::StrCat("--memory-bytes must be at least ", kLeastMemoryBytes >> 20, "MiB"));
  SetUpAllocator();
  SetUpLog();
  if (app.count("--etcd") == 0) {
    if (!in_memory) options.disk = disk;
    return Serve(options);
  }
  cluster.min_free_bytes = disk.min_free_bytes;
  options.cluster = cluster;
  return ServeOrImport(options, disk.directory, imported);
}

}  // namespace
}  // namespace dynspan::server

int main(int argc, char** argv) {
  try {
    return dynspan::server::Run(argc, argv);
  } catch (const std::exception& error) {
    return dynspan::server::Fail(1, error.what());
  }
}
