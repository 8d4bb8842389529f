#ifndef DYNSPAN_SERVER_HOST_WRITER_TABLE_H_
#define DYNSPAN_SERVER_HOST_WRITER_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <optional>
#include <string>

namespace dynspan::server {

// The last sequence number of each writer, so that a retried batch is applied once. When full, it
// forgets the writer that has been silent longest.
class WriterTable {
 public:
  explicit WriterTable(size_t capacity) : capacity_(capacity) {}

  std::optional<uint64_t> Last(const std::string& writer) const {
    const auto found = writers_.find(writer);
    return found == writers_.end() ? std::nullopt : std::optional(found->second.sequence);
  }

  void Note(const std::string& writer, uint64_t sequence) {
    const auto [entry, fresh] = writers_.try_emplace(writer);
    if (!fresh) by_age_.erase(entry->second.age);
    entry->second = {sequence, by_age_.insert(by_age_.end(), &entry->first)};
    if (writers_.size() > capacity_) {
      writers_.erase(writers_.find(*by_age_.front()));
      by_age_.pop_front();
    }
  }

 private:
  struct Writer {
    uint64_t sequence = 0;
    std::list<const std::string*>::iterator age;
  };

  const size_t capacity_;
  std::map<std::string, Writer> writers_;
  std::list<const std::string*> by_age_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_HOST_WRITER_TABLE_H_
