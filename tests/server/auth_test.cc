// Tokens, and the reading again of the operator's files.
#include <gtest/gtest.h>

#include <fstream>

#include "server/auth/access.h"
#include "tests/support/status.h"
#include "tests/support/temp_folder.h"

namespace dynspan::test {
namespace {

using server::Role;

class AccessTest : public testing::Test {
 protected:
  std::string Add(const std::string& tenant, const std::string& role) {
    return "Bearer " + Must(server::AddToken(path_, tenant, role, ""));
  }
  void Write(const std::string& text) { std::ofstream(path_) << text; }
  void Reload() {
    access_.Poll();
    access_.Poll();
  }
  auto Admit(const std::string& header, Role role = Role::kRead) {
    return access_.gate().Admit(header, role);
  }

  TempFolder folder_;
  const std::string path_ = folder_ / "tokens";
  server::Access access_{{path_, "", "", "", ""}};
};

TEST_F(AccessTest, EachRoleIncludesThoseBelowItAndMetricsStandsAlone) {
  const std::vector<std::string> tokens = {Add("*", "metrics"), Add("t", "read"), Add("t", "write"),
                                           Add("t", "admin")};
  Must(access_.Load());
  std::string table;
  for (const std::string& token : tokens) {
    for (const Role role : {Role::kMetrics, Role::kRead, Role::kWrite, Role::kAdmin}) {
      table += Admit(token, role).ok() ? 'y' : '-';
    }
    EXPECT_EQ(ReadFile(path_).find(token.substr(token.size() - 20)), std::string::npos);
  }
  EXPECT_EQ(table, "y----y---yy--yyy");
  const std::string hash = ReadFile(path_).substr(std::string("* metrics sha256:").size(), 64);
  for (const std::string& header : std::vector<std::string>{"", "Bearer ", "Bearer " + hash,
                                                            tokens[3] + "0", tokens[3].substr(7)}) {
    EXPECT_TRUE(Fails(Admit(header), Code::kUnauthenticated, "token"));
  }
}

TEST_F(AccessTest, AChangeRevokesOnlyWhatItChanges) {
  const std::string kept = Add("t", "read"), lowered = Add("t", "admin");
  Must(access_.Load());
  const auto first = Must(Admit(kept)), second = Must(Admit(lowered));
  std::string text = ReadFile(path_);
  Write(text.replace(text.find("admin"), 5, "write"));
  Reload();
  EXPECT_TRUE(first->Check().ok());
  EXPECT_TRUE(Fails(second->Check(), Code::kUnauthenticated, "revoked"));
  EXPECT_TRUE(Fails(Admit(lowered, Role::kAdmin), Code::kPermissionDenied, "role admin"));
}

TEST_F(AccessTest, AFileThatIsBadMissingOrHalfWrittenChangesNothing) {
  const std::string token = Add("t", "read"), text = ReadFile(path_);
  Must(access_.Load());
  const auto ticket = Must(Admit(token));
  Write("");
  access_.Poll();
  Write(text + "nonsense");
  Reload();
  EXPECT_TRUE(access_.Sample().reload_failed.at("tokens"));
  std::filesystem::remove(path_);
  Reload();
  Write(text);
  Reload();
  EXPECT_FALSE(access_.Sample().reload_failed.at("tokens"));
  EXPECT_TRUE(ticket->Check().ok());
  Write("");  // An empty file admits nobody, not everybody.
  Reload();
  EXPECT_FALSE(Admit(token).ok() || Admit("").ok());
}

TEST(Tokens, AnErrorNamesTheLineAndRepeatsNoWord) {
  const std::string hash = " sha256:" + std::string(64, 'a');
  const std::string first = "t read" + hash + "\n";
  for (const std::string& line : std::vector<std::string>{
           "secret", "t read secret", "t secret" + hash, "secret! read" + hash,
           "secret metrics" + hash, "* admin" + hash, "t read" + hash + "a", "u read" + hash}) {
    const absl::Status status = server::ParseTokens(first + line).status();
    EXPECT_TRUE(Fails(status, Code::kInvalidArgument, "line 2: ")) << line;
    EXPECT_EQ(status.message().find("secret"), absl::string_view::npos);
  }
}

}  // namespace
}  // namespace dynspan::test
