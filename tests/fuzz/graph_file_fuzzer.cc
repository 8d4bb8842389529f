// The entry points for libFuzzer. scripts/fuzz builds and runs it.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

#include "tests/fuzz/properties.h"
#include "tests/fuzz/samples.h"

// Seeds the folder that the last argument names.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  int count = 0;
  const auto seed = [&](char flags, const char* text) {
    std::ofstream(std::string((*argv)[*argc - 1]) + "/seed-" + std::to_string(++count))
        << flags << text;
  };
  for (const dynspan::test::FormatSample& sample : dynspan::test::kFormatSamples)
    seed(0, sample.text);
  seed(0, "Links;;\r\nFROM;TO;WEIGHT\r\nK\xF6ln;\"a\"\"b\";1.234,5\r\n");
  seed(0, "a b {'weight': 2}\nb \"c d\" {'weight': 3}\n");
  seed(0, R"({"source": 1, "target": "\u00e9", "weight": 2.5, "x": [{}]})");
  seed(0, "[[1, 2, 5], [2, \"a\", 7]]");
  seed(0, R"({"nodes": {"a": {}}, "edges": [{"from": [0, 1], "to": "a"}]})");
  seed(0, ":START_ID(A)|:END_ID(B)\n1|1\n2e+05|3\n");
  seed(0x10, "1 2 3 4\n2 1\n3 1 4\n");
  seed(1 + static_cast<char>(dynspan::formats::Format::kMatrix), "0\t1,5\n2\t-\n");
  seed(0x70, "source,target,time\n1,2,2020-01-01 10:00\n2,3,2020-01-02T10:00:00Z\n");
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string fault =
      dynspan::test::FaultInReading({reinterpret_cast<const char*>(data), size});
  if (fault.empty()) return 0;
  std::fprintf(stderr, "%s\n", fault.c_str());
  std::abort();
}
