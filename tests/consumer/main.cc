// Gives a triangle to an engine and to the server at argv[1], and prints the size of each spanner.
#include <dynspan/client.h>
#include <dynspan/engine.h>

#include <cstdio>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  auto engine = dynspan::Engine::Create({.stretch = 2});
  const dynspan::Client client({.address = argv[1]});
  dynspan::v1::Settings settings;
  settings.set_stretch(2);
  if (!engine.ok() || !client.CreateGraph("triangle", settings).ok()) return 1;
  const auto writer = client.NewWriter("triangle");
  for (const uint64_t v : {0, 1, 2}) {
    const auto update = dynspan::Update::Insert(v, (v + 1) % 3);
    if (!engine->Apply(update).ok() || !writer.ok() || !(*writer)->Add(update).ok()) return 1;
  }
  const auto subscriber = client.Subscribe("triangle");
  if (!(*writer)->Flush().ok() || !subscriber->Next().ok()) return 1;
  std::printf("%zu %zu\n", engine->SpannerEdges().size(), subscriber->mirror()->size());
}
