// The API as a client in any language sees it, against a real server.
#include <grpcpp/create_channel.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/security/credentials.h>

#include <cmath>
#include <thread>

#include "dynspan/v1/dynspan.grpc.pb.h"
#include "proto/grpc_status.h"
#include "tests/support/server_test.h"

namespace dynspan::test {
namespace {

class RpcTest : public ServerTest {
 protected:
  using Answers = std::vector<v1::Acknowledgement>;

  std::shared_ptr<grpc::Channel> Channel() {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    return CreateCustomChannel(server_->address(), grpc::InsecureChannelCredentials(), arguments);
  }
  std::unique_ptr<v1::SpannerService::Stub> Stub() {
    return v1::SpannerService::NewStub(Channel());
  }

  static std::string Request(const v1::Batch& batch, const std::string& graph = "g") {
    v1::StreamUpdatesRequest request;
    request.set_graph(graph);
    *request.mutable_batch() = batch;
    return request.SerializeAsString();
  }

  // Sends encoded messages to any method, all ahead of the first reply.
  absl::Status Call(const char* method, const std::vector<std::string>& requests,
                    std::vector<std::string>& replies) {
    using Factory = grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>;
    const auto channel = Channel();
    grpc::ClientContext context;
    const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream(
        Factory::Create(channel.get(), {method, grpc::internal::RpcMethod::BIDI_STREAMING},
                        &context));
    for (const std::string& request : requests) {
      const grpc::Slice bytes(request);
      if (!stream->Write(grpc::ByteBuffer(&bytes, 1))) break;
    }
    stream->WritesDone();
    for (grpc::ByteBuffer reply; stream->Read(&reply);) {
      grpc::Slice bytes;
      EXPECT_TRUE(reply.DumpToSingleSlice(&bytes).ok());
      replies.emplace_back(bytes.begin(), bytes.end());
    }
    const grpc::Status status = stream->Finish();
    trailers_.clear();
    for (const auto& [key, value] : context.GetServerTrailingMetadata()) {
      trailers_[std::string(key.begin(), key.end())].assign(value.begin(), value.end());
    }
    return FromGrpc(status);
  }

  absl::Status Stream(const std::vector<std::string>& requests, Answers& answers) {
    std::vector<std::string> replies;
    absl::Status status = Call("/dynspan.v1.SpannerService/StreamUpdates", requests, replies);
    answers.clear();
    for (const std::string& reply : replies) {
      v1::StreamUpdatesResponse response;
      EXPECT_TRUE(response.ParseFromString(reply));
      answers.push_back(response.acknowledgement());
    }
    return status;
  }

  std::map<std::string, std::string> trailers_;  // Of the last Call.
};

TEST_F(RpcTest, ABadUpdateRefusesItsWholeBatch) {
  Start({.weighted = true});
  const Update good = Update::Insert(1, 2, 1);
  EXPECT_TRUE(Fails(Apply(BatchOf({good, Update::Insert(2, 3, std::nan(""))})),
                    Code::kInvalidArgument, "update 1: the weight is NaN"));
  EXPECT_TRUE(Fails(Apply(BatchOf({good}), "other"), Code::kNotFound, "\"other\""));
  std::vector<std::string> replies;
  EXPECT_TRUE(Fails(Call("/dynspan.v1.SpannerService/Apply", {"\x0a\x01\xff"}, replies),
                    Code::kInvalidArgument, "UTF-8"));
  EXPECT_EQ(Stats().revision(), 0U);
  EXPECT_EQ(Must(Apply(BatchOf({good}))).revision(), 1U);
  EXPECT_EQ(Stats().edges(), 1U);
}

TEST_F(RpcTest, AnOversizedBatchIsRefusedWithTheLimit) {
  Start();
  EXPECT_TRUE(Fails(Apply(BatchOf(Star(0, 1, kMaxBatchUpdates + 1))), Code::kInvalidArgument,
                    "100001 updates; the limit is 100000"));
  const v1::Batch huge = BatchOf(Star(UINT64_MAX, uint64_t{1} << 63, 300'000));
  EXPECT_TRUE(Fails(Apply(huge), Code::kResourceExhausted, "4194304"));
  Answers answers;
  EXPECT_TRUE(Fails(Stream({Request(huge)}, answers), Code::kResourceExhausted, "4194304"));
  EXPECT_EQ(Stats().revision(), 0U);
}

TEST_F(RpcTest, BadSettingsAreRefused) {
  Start();
  EXPECT_TRUE(Fails(client_->CreateGraph("h", {}), Code::kInvalidArgument, "stretch"));
  v1::Settings settings = SettingsMessage(2);
  settings.set_max_repairs(0);
  EXPECT_TRUE(Fails(client_->CreateGraph("h", settings), Code::kInvalidArgument, "max_repairs"));
  EXPECT_EQ(Must(client_->GetGraph("g")).settings().max_repairs(), 1024U);
}

TEST_F(RpcTest, AStreamStopsAtItsFirstRefusalAfterAcknowledgingWhatCameBefore) {
  options_.limits.edges = 60'000;
  Start();
  const std::string big = Request(BatchOf(Star(0, 1, 20'000)));
  const std::string after = Request(BatchOf({Update::EraseVertex(0)}), "");
  struct Refusal {
    std::string request;
    Code code;
    const char* words;
  };
  uint64_t revision = 0;
  for (const auto& [request, code, words] : {
           Refusal{Request(BatchOf({Update::Insert(1, 2, 3)})), Code::kInvalidArgument, "update 0"},
           Refusal{Request(BatchOf({}), "other"), Code::kInvalidArgument, "\"other\""},
           Refusal{"\x0a\x01\xff", Code::kInvalidArgument, "UTF-8"},
           Refusal{Request(BatchOf(Star(1, 2, 50'000))), Code::kResourceExhausted, "60000 edges"},
       }) {
    Answers answers;
    EXPECT_TRUE(Fails(Stream({big, big, request, after}, answers), code, words));
    EXPECT_EQ(trailers_[kAcknowledgedBatchesKey], "2");
    EXPECT_EQ(trailers_[kAcknowledgedRevisionKey], std::to_string(revision += 2));
    EXPECT_EQ(Stats().revision(), revision);
    EXPECT_EQ(Stats().edges(), 20'000U);
  }
}

TEST_F(RpcTest, AStreamWaitsForAnOverloadedGraphRatherThanFailing) {
  options_.limits.queued_bytes = 0;
  Start();
  Answers answers;
  Must(Stream(std::vector(200, Request(BatchOf(Star(0, 1, 100)))), answers));
  ASSERT_EQ(answers.size(), 200U);
  for (size_t at = 0; at < answers.size(); ++at) EXPECT_EQ(answers[at].revision(), at + 1);
}

TEST_F(RpcTest, ShutdownAcknowledgesAndDeliversWhatItAccepted) {
  Start();
  const auto subscriber = Client({.address = server_->address(), .retry_time = {}}).Subscribe("g");
  Must(subscriber->Next());
  Answers answers;
  absl::Status ended;
  std::jthread writer(
      [&] { ended = Stream(std::vector(3000, Request(BatchOf(Star(0, 1, 2000)))), answers); });
  uint64_t seen = Must(subscriber->Next()).number;
  std::jthread stopper([this] { server_.reset(); });
  absl::StatusOr<Revision> step;
  while ((step = subscriber->Next()).ok()) seen = step->number;
  writer.join();
  EXPECT_TRUE(Fails(step, Code::kUnavailable, "shutting down"));
  EXPECT_TRUE(ended.ok() || absl::IsUnavailable(ended)) << ended;
  EXPECT_EQ(trailers_[kAcknowledgedBatchesKey], std::to_string(seen));
}

TEST_F(RpcTest, ListsInPages) {
  Start();
  for (const char* name : {"c", "a", "d", "b"})
    Must(client_->CreateGraph(name, SettingsMessage(2)));
  v1::ListGraphsRequest request;
  request.set_page_size(2);
  std::string pages;
  do {
    grpc::ClientContext context;
    v1::ListGraphsResponse page;
    Must(FromGrpc(Stub()->ListGraphs(&context, request, &page)));
    for (const v1::Graph& graph : page.graphs()) pages += graph.name();
    pages += "|";
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  EXPECT_EQ(pages, "ab|cd|g|");
}

TEST_F(RpcTest, LimitsOpenStreamsAndFreesThePlaceOfOneThatLeft) {
  options_.limits.open_streams = 1;
  Start();
  auto first = client_->Subscribe("g");
  Must(first->Next());
  EXPECT_TRUE(Fails(client_->Subscribe("g")->Next(), Code::kResourceExhausted, "open streams"));
  Answers answers;
  EXPECT_TRUE(Fails(Stream({}, answers), Code::kResourceExhausted, "limit is 1"));
  first.reset();
  bool admitted = false;
  for (int tries = 0; tries < 2000 && !admitted; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    admitted = client_->Subscribe("g")->Next().ok();
  }
  EXPECT_TRUE(admitted);
}

TEST_F(RpcTest, ServesHealthAndReflection) {
  Start();
  const std::string service = "dynspan.v1.SpannerService";
  const std::string field = static_cast<char>(service.size()) + service;
  std::vector<std::string> replies;
  Must(Call("/grpc.health.v1.Health/Check", {"\x0a" + field}, replies));  // Field 1: service.
  EXPECT_EQ(replies.at(0), "\x08\x01");                                   // Field 1: SERVING.
  Must(Call("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", {'\x22' + field},
            replies));  // Field 4: file_containing_symbol.
  EXPECT_THAT(replies.at(1), testing::HasSubstr("StreamUpdatesRequest"));
}

}  // namespace
}  // namespace dynspan::test
