#include "client/cli/examples.h"

#include <array>

#include "client/formats/text.h"

namespace dynspan::cli {
namespace {

// Each starts with its command. Those with a star are also in the program's own help.
constexpr std::array kExamples = {
    "create roads --stretch 3 --weighted --names",
    "create overlay --stretch 2 --weighted --names --reported",
    "report overlay Bonn neighbours.txt --lifetime 30s",
    "set overlay --stretch 1.5 --vertex-faults 1",
    "*load roads roads.csv --stretch 3",
    "load web web-graph.txt.gz --stretch 5 --unweighted",
    "load flights flights.csv --stretch 2 --columns source=From,target=To,weight=Miles",
    "load chat messages.txt --stretch 3 --window 30d",
    "load daily messages.txt --stretch 3 --window 30d --step 1d --stop-at 2030-01-01",
    "*sync roads today.csv",
    "sync roads today.csv --dry-run",
    "apply roads updates.txt",
    "apply roads updates.txt --batch 1",
    "*export roads --output spanner.graphml",
    "export roads --graph --to csv",
    "*watch roads",
    "watch roads --vertex Bonn --until 1",
    "watch roads --since 10m --until 1",
    "history roads Bonn Mainz",
    "stats roads --explain",
    "stats roads --json",
    "settle roads",
    "verify roads",
    "clusters roads",
    "health --server 127.0.0.1:7411",
    "list",
    "list --json",
    "backup roads roads.backup",
    "backup --all backups",
    "restore copy roads.backup",
    "delete copy",
    "path roads Bonn Basel",
    "path roads Bonn Basel --without Bonn,Mainz",
    "route roads demands.txt",
    "next-hops roads Bonn",
    "explain roads Bonn Mainz",
    "measure roads --json",
    "*sparsify roads.csv --stretch 3 --output spanner.csv",
    "sparsify web-graph.txt.gz --stretch inf --faults 1 --to dot",
    "replay roads.csv updates.txt --stretch 3 --stats stats.json",
    "completion bash",
    "help load",
};

}  // namespace

std::string ExamplesOf(std::string_view command) {
  std::string text = "Examples:";
  for (std::string_view example : kExamples) {
    const bool starred = example.starts_with('*');
    example.remove_prefix(starred);
    std::string_view rest = example;
    if (command.empty() ? starred : formats::TakeWord(rest) == command)
      (text += "\n  dynspan ") += example;
  }
  if (command == "completion") text += "\n\nIn ~/.bashrc: source <(dynspan completion bash)";
  if (command.empty()) text += "\n\n`dynspan help COMMAND` has more.";
  return text;
}

}  // namespace dynspan::cli
