// dynspan-server: reads the flags, starts a Server, and waits for a signal to stop it.
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <future>
#include <string>

#include "server/server.h"

namespace {

using dynspan::server::Server;
using dynspan::server::ServerOptions;

int Fail(int exit_code, const std::string& message) {
  std::fprintf(stderr, "dynspan-server: %s\n", message.c_str());
  return exit_code;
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

  spdlog::set_default_logger(spdlog::stderr_color_mt("dynspan"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %^%l%$ %v");
  auto starting = std::async(std::launch::async, [&] { return Server::Start(options); });
  while (starting.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
    const timespec now{};
    if (sigtimedwait(&stop_signals, nullptr, &now) < 0) continue;
    spdlog::info("stopped while starting");
    std::_Exit(0);  // Recovery may take long, and the store survives an end at any moment.
  }
  auto server = starting.get();
  if (!server.ok()) {
    return Fail(absl::IsInvalidArgument(server.status()) ? 2 : 1,
                std::string(server.status().message()));
  }
  spdlog::info("serving listen={} metrics={} store={}", (*server)->address(),
               (*server)->metrics_address(), options.disk ? options.disk->directory : "memory");
  int signal = 0;
  sigwait(&stop_signals, &signal);
  spdlog::info("stopping signal={}", signal == SIGTERM ? "SIGTERM" : "SIGINT");
  server->reset();
  spdlog::info("stopped");
  return 0;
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

int Run(int argc, char** argv) {
  ServerOptions options;
  dynspan::server::DiskOptions disk{.directory = "dynspan-data"};
  bool in_memory = false;
  CLI::App app("Keeps a sparse spanner of each changing graph, and serves it over gRPC.",
               "dynspan-server");
  app.set_version_flag("--version", DYNSPAN_VERSION);
  app.option_defaults()->always_capture_default();
  app.add_option("--listen", options.listen, "Address for gRPC; port 0 picks a free one")
      ->type_name("HOST:PORT");
  app.add_option("--metrics", options.metrics, "Address for Prometheus's /metrics")
      ->type_name("HOST:PORT");
  CLI::Option* const data_dir =
      app.add_option("--data-dir", disk.directory, "Where graphs are stored; made if need be")
          ->type_name("DIR");
  CLI::Option* const min_free = AddSize(app, "--min-free-bytes", disk.min_free_bytes,
                                        "Refuse batches while the disk has less free space");
  app.add_flag("--in-memory", in_memory, "Keep graphs in memory instead: they are lost at exit")
      ->excludes(data_dir, min_free);
  AddSize(app, "--history-bytes", options.store.history_bytes,
          "Diffs retained for each graph, for subscribers that resume or lag");
  AddSize(app, "--checkpoint-bytes", options.store.least_fold_bytes,
          "A graph gets a new checkpoint when its log outgrows both this and the last one");
  app.add_option("--workers", options.workers, "Threads that run engines; 0 is one for each core")
      ->check(CLI::Range(0, 1024));
  app.add_flag("--allow-unauthenticated", options.allow_unauthenticated,
               "Allow addresses other than loopback; whoever reaches them can do everything");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (disk.directory.empty()) return Fail(2, "--data-dir is empty");
  if (!in_memory) options.disk = disk;
  return Serve(options);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return Run(argc, argv);
  } catch (const std::exception& error) {
    return Fail(1, error.what());
  }
}
