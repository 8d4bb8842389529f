#include "client/formats/update_stream.h"

#include <algorithm>
#include <span>
#include <string>

#include "client/formats/fields.h"

namespace dynspan::formats {
namespace {

absl::StatusOr<Update> ParseUpdate(std::span<const Field> fields, std::string_view line,
                                   GraphKind kind) {
  const auto word =
      static_cast<size_t>(std::ranges::find(kUpdateWords, fields[0].text) - kUpdateWords.begin());
  Update update;
  update.kind = static_cast<Update::Kind>(word);
  const bool erases = update.kind == Update::Kind::kErase;
  if (word == kUpdateWords.size() || fields.size() < (erases ? 2U : 3U) ||
      fields.size() > (update.inserts() ? 4U : 3U)) {
    return absl::InvalidArgumentError(
        R"(expected "+ u v [weight]", "- u v", "- u", "pin u v [weight]" or "unpin u v", but found )" +
        Excerpt(line));
  }
  if (absl::Status status = CheckSeparators(fields.subspan(1), kind.named); !status.ok())
    return status;
  const absl::StatusOr<Vertex> u = ParseVertex(fields[1], kind.named);
  if (!u.ok()) return u.status();
  if (fields.size() == 2) return Update::EraseVertex(*u);
  // "- u #x" could mean an edge, or a whole vertex and a comment. A wrong guess would be costly.
  if (!fields[2].quoted && fields[2].text.starts_with('#') && erases) {
    return absl::InvalidArgumentError(
        Excerpt(fields[2].text) +
        " could be a name or a comment: quote it, or give it its own line");
  }
  const absl::StatusOr<Vertex> v = ParseVertex(fields[2], kind.named);
  if (!v.ok()) return v.status();
  update.u = *u;
  update.v = *v;
  if (fields.size() == 4) {
    const absl::StatusOr<double> weight = ParseWeight(fields[3].text);
    if (!weight.ok()) return weight.status();
    update.weight = *weight;
  }
  if (absl::Status status = CheckUpdate(update, kind); !status.ok()) return status;
  return update;
}

}  // namespace

absl::Status ReadUpdates(LineReader& lines, GraphKind kind,
                         absl::FunctionRef<absl::Status(const Update&)> on_update) {
  FieldSplitter splitter;
  for (std::string_view line;;) {
    const absl::StatusOr<bool> more = lines.Next(line);
    if (!more.ok() || !*more) return more.status();
    const absl::Status split = splitter.Split(line, /*required=*/3);
    if (split.ok() && splitter.fields().empty()) continue;
    const absl::StatusOr<Update> update =
        split.ok() ? ParseUpdate(splitter.fields(), line, kind) : split;
    if (!update.ok()) return lines.Error(std::string(update.status().message()));
    if (update->kind == Update::Kind::kEraseVertex && !lines.line_ended()) {
      return lines.Error(R"("- u" has no line end, so it may be "- u v" cut short)");
    }
    if (absl::Status status = on_update(*update); !status.ok()) return status;
  }
}

}  // namespace dynspan::formats
