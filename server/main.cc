// dynspan-server: reads the flags, starts a Server, and waits for a signal to stop it.
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <exception>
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

  spdlog::set_default_logger(spdlog::stderr_color_mt("dynspan"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %^%l%$ %v");
  auto server = Server::Start(options);
  if (!server.ok()) {
    return Fail(absl::IsInvalidArgument(server.status()) ? 2 : 1,
                std::string(server.status().message()));
  }
  spdlog::info("serving listen={} metrics={} store=memory", (*server)->address(),
               (*server)->metrics_address());
  int signal = 0;
  sigwait(&stop_signals, &signal);
  spdlog::info("stopping signal={}", signal == SIGTERM ? "SIGTERM" : "SIGINT");
  server->reset();
  spdlog::info("stopped");
  return 0;
}

int Run(int argc, char** argv) {
  ServerOptions options;
  bool in_memory = false;
  CLI::App app("Keeps a sparse spanner of each changing graph, and serves it over gRPC.",
               "dynspan-server");
  app.set_version_flag("--version", DYNSPAN_VERSION);
  app.option_defaults()->always_capture_default();
  app.add_option("--listen", options.listen, "Address for gRPC; port 0 picks a free one")
      ->type_name("HOST:PORT");
  app.add_option("--metrics", options.metrics, "Address for Prometheus's /metrics")
      ->type_name("HOST:PORT");
  app.add_flag("--in-memory", in_memory, "Keep graphs in memory: they are lost at exit (required)");
  app.add_option("--history-bytes", options.memory.history_bytes,
                 "Diffs retained for each graph, for subscribers that resume or lag")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->transform([](const std::string& size) {  // Runs first. CLI11 would wrap "-1" round.
        if (size.find('-') != std::string::npos) throw CLI::ValidationError("it is negative");
        return size;
      })
      ->type_name("SIZE");
  app.add_option("--workers", options.workers, "Threads that run engines; 0 is one for each core")
      ->check(CLI::Range(0, 1024));
  app.add_flag("--allow-unauthenticated", options.allow_unauthenticated,
               "Allow addresses other than loopback; whoever reaches them can do everything");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!in_memory) {
    return Fail(2, "pass --in-memory: this version has no other store, so graphs are lost at exit");
  }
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
