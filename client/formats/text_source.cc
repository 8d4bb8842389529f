#include "client/formats/text_source.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "client/formats/fields.h"
#include "client/formats/text.h"

namespace dynspan::formats {
namespace {

using namespace std::string_view_literals;

constexpr size_t kDeclarationBytes = 200;

std::string DeclaredByXml(std::string_view start) {
  std::string_view rest = start.substr(0, std::min(start.find("?>"), kDeclarationBytes));
  const size_t quote = rest.find_first_of("\"'", rest.find("encoding"));
  if (!start.starts_with("<?xml") || quote == std::string_view::npos) return "";
  const char mark = rest[quote];
  rest.remove_prefix(quote + 1);
  const std::string name = Lowered(TakeUntil(rest, mark));
  // That we can read this far shows it to be no UTF-16, and editors do not mend declarations.
  return name.starts_with("utf") || Contains(name, "ascii") ? "" : name;
}

std::string EncodingOf(std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (start.size() >= 4 && start[1] == 0 && start[3] == 0 && start[0] != 0) return "UTF-16LE";
  if (start.size() >= 4 && start[0] == 0 && start[2] == 0 && start[1] != 0) return "UTF-16BE";
  return DeclaredByXml(start);
}

}  // namespace

std::unique_ptr<Converter> Converter::From(const std::string& encoding) {
  // After a slash, iconv takes options, such as to drop what it cannot convert.
  if (encoding.empty() || Contains(encoding, "/")) return nullptr;
  iconv_t state = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(state) == -1) return nullptr;
  return std::unique_ptr<Converter>(new Converter(state));
}

void Converter::Convert(std::string_view& in, std::string& out) {
  std::array<char, 4096> piece;
  while (!in.empty()) {
    char *from = const_cast<char*>(in.data()), *to = piece.data();
    size_t left = in.size(), room = piece.size();
    const int error = iconv(state_, &from, &left, &to, &room) == SIZE_MAX ? errno : 0;
    out.append(piece.data(), to);
    in.remove_prefix(in.size() - left);
    if (error == EINVAL) return;
    if (error != EILSEQ) continue;
    out += kInvalid;
    in.remove_prefix(std::min<size_t>(1, in.size()));
  }
}

absl::Status TextSource::ReadMore() {
  constexpr size_t kPieceBytes = size_t{1} << 14;
  const size_t kept = raw_.size();
  raw_.resize(kept + kPieceBytes);
  const absl::StatusOr<size_t> count = bytes_->Read(std::span(raw_).subspan(kept));
  raw_.resize(kept + count.value_or(0));
  ended_ = raw_.size() == kept;
  return count.status();
}

// A pipe of updates must not be held up, and its shortest line has four bytes.
absl::Status TextSource::Start() {
  while (!ended_ && raw_.size() < (raw_.starts_with("<?") ? kDeclarationBytes : 4)) {
    if (absl::Status status = ReadMore(); !status.ok()) return status;
  }
  if (encoding_.empty()) encoding_ = EncodingOf(raw_);
  if (encoding_.empty()) {
    ready_ = std::exchange(raw_, {});
  } else if (converter_ = Converter::From(encoding_); !converter_) {
    return absl::InvalidArgumentError(bytes_->name() + ": the encoding " + Excerpt(encoding_) +
                                      " is unknown; --encoding takes those of `iconv --list`");
  }
  return absl::OkStatus();
}

absl::StatusOr<size_t> TextSource::Read(std::span<char> out) {
  if (!std::exchange(started_, true)) {
    if (absl::Status status = Start(); !status.ok()) return status;
  }
  while (given_ == ready_.size()) {
    if (!converter_) return bytes_->Read(out);
    ready_.clear();
    given_ = 0;
    std::string_view rest = raw_;
    converter_->Convert(rest, ready_);
    raw_.erase(0, raw_.size() - rest.size());
    if (!ready_.empty()) break;
    if (ended_ && raw_.empty()) return 0;
    if (ended_) {
      raw_.clear();
      ready_ = Converter::kInvalid;
    } else if (absl::Status status = ReadMore(); !status.ok()) {
      return status;
    }
  }
  const size_t count = ready_.copy(out.data(), out.size(), given_);
  given_ += count;
  return count;
}

}  // namespace dynspan::formats
