#include <map>
#include <random>
#include <string>

#include "client/formats/window.h"

#include "tests/support/file_rig.h"

namespace dynspan::test {
namespace {

class WindowTest : public FileTest {
 protected:
  static Reading Over(const std::string& duration) {
    return {.window = formats::ParseDuration(duration)};
  }

  std::string Updates(const std::string& text, const std::string& duration) const {
    const absl::StatusOr<GraphFile> file = Read(text, Over(duration));
    if (!file.ok()) return file.status().ToString();
    std::string printed;
    EXPECT_TRUE(SlideWindow(file->events, file->window, [&](const Update& update) {
                  formats::PrintUpdate(update, printed);
                  return absl::OkStatus();
                }).ok());
    return printed;
  }
};

TEST_F(WindowTest, StepsGroupUpdatesByTimeAndAStopEndsWithTheGraphAsItWasThen) {
  const auto replay = [this](const char* text, const char* stop_at) {
    Reading reading = Over("2d");
    reading.step = formats::ParseDuration("1d");
    reading.stop_at = stop_at;
    const GraphFile file = Must(Read(text, reading));
    std::string printed;
    const auto print = [&](const Update& update) {
      formats::PrintUpdate(update, printed);
      return absl::OkStatus();
    };
    Must(SlideWindow(file.events, file.window, print, file.pace, [&] {
      printed += "|";
      return absl::OkStatus();
    }));
    return printed;
  };
  const char* const dates =
      "1 2 2020-01-01T08:00\n2 3 2020-01-01T09:00\n3 4 2020-01-02\n4 5 2020-01-09\n";
  const char* const milliseconds =
      "1 2 1577865600000\n2 3 1577869200000\n3 4 1577923200000\n4 5 1578528000000\n";
  const std::string start = "+ 1 2\n+ 2 3\n|+ 3 4\n|- 1 2\n";
  EXPECT_EQ(replay(dates, ""), start + "- 2 3\n|- 3 4\n|+ 4 5\n");
  EXPECT_EQ(replay(dates, "2020-01-03 08:30"), start);
  EXPECT_EQ(replay(dates, "20191231"), "");
  EXPECT_EQ(replay(milliseconds, "2020-01-03 08:30"), start);
  EXPECT_EQ(replay(milliseconds, "1578040200000"), start);
}

TEST_F(WindowTest, ReplaysInOrderOfTimeHoweverTimesAreWritten) {
  for (const char* text :
       {"3 4 1600003600\n1 2 1600000000\n2 3 1600003599\n",
        "3 4 1600003600000\n1 2 1600000000000\n2 3 1600003599000\n",
        "3 4 3600\n1 2 0\n2 3 3599.5\n",
        "3 4 2020-01-01 01:00\n1 2 2020-01-01\n2 3 2020-01-01T00:59:59Z\n",
        "Date,To,From\n2020-01-01T03:00:00+02:00,4,3\n2020/01/01 00:00,2,1\n2020-01-01 "
        "00:30:00.5,3,2\n",
        "3 4 202001010100\n1 2 20200101\n2 3 20200101005959\n",
        "% asym positive\n3 4 1 1600003600\n1 2 1 1600000000\n2 3 1 1600003599\n",
        "{\"u\":3,\"v\":4,\"time\":3600}\n{\"u\":1,\"v\":2,\"time\":0}\n{\"u\":2,\"v\":3,\"time\":"
        "1}\n"}) {
    EXPECT_EQ(Updates(text, "1h"), "+ 1 2\n+ 2 3\n- 1 2\n+ 3 4\n") << text;
  }
}

TEST_F(WindowTest, RefusesTimesThatItCannotOrder) {
  EXPECT_TRUE(Refused("1 2\n", "needs a column of times", Over("1d")));
  EXPECT_TRUE(Refused("1,2,01/02/2024\n", "line 1: the time \"01/02/2024\"", Over("1d")));
  EXPECT_TRUE(Refused("1,2,2024-02-30\n", "line 1: the time", Over("1d")));
  EXPECT_TRUE(Refused("1 2 1600000000\n1 2 1600000000000\n", "different units", Over("1d")));
  EXPECT_TRUE(Refused("p tw 2 1\n1 2\n", "needs a table", Over("1d")));
  for (const char* text : {"", "0", "-1d", "d", "1x", "inf"})
    EXPECT_FALSE(formats::ParseDuration(text)) << text;
}

TEST_F(WindowTest, TheGraphIsAlwaysThatOfTheLinesInTheWindow) {
  std::mt19937 random(1);
  std::string log;
  for (int time = 0; time < 300; ++time) {
    for (const unsigned limit : {5, 5, 4}) (log += std::to_string(random() % limit)) += ' ';
    (log += std::to_string(time)) += '\n';
  }
  const GraphFile file = Must(Read(log, Over("20")));
  for (size_t end = 1; end <= file.events.size(); ++end) {
    std::map<std::pair<Vertex, Vertex>, double> replayed, wanted;
    const auto apply = [&](const Update& update) {
      const std::pair ends(update.u, update.v);
      if (!update.inserts())
        return replayed.erase(ends) == 1 ? absl::OkStatus() : absl::NotFoundError("");
      replayed[ends] = *update.weight;
      return absl::OkStatus();
    };
    ASSERT_TRUE(SlideWindow(std::span(file.events).first(end), file.window, apply).ok());
    for (size_t at = end - std::min<size_t>(end, 20); at < end; ++at) {
      const Edge& edge = file.events[at].edge;
      if (edge.u == edge.v) continue;
      double& weight = wanted.try_emplace({edge.u, edge.v}, *edge.weight).first->second;
      weight = std::min(weight, *edge.weight);
    }
    ASSERT_EQ(replayed, wanted) << end;
  }
}

}  // namespace
}  // namespace dynspan::test
