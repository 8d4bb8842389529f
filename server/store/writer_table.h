#ifndef DYNSPAN_SERVER_STORE_WRITER_TABLE_H_
#define DYNSPAN_SERVER_STORE_WRITER_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <string>

#include "server/base/errors.h"
#include "server/store/stored.pb.h"

namespace dynspan::server {

// The last sequence number of each writer, so that a retried batch is applied once. When full, it
// forgets the writer that has been silent longest, and a retry from that writer is applied again.
class WriterTable {
 public:
  explicit WriterTable(size_t capacity, const stored::Writers& saved = {})
      : capacity_(capacity), has_forgotten_(saved.has_forgotten()) {
    for (const stored::Writer& writer : saved.writers()) {
      Note(writer.id(), writer.first());
      Note(writer.id(), writer.last());
    }
  }
  WriterTable(WriterTable&&) = default;  // A copy would point into the original.
  WriterTable& operator=(WriterTable&&) = default;

  // Returns whether this batch has been applied before, or an error if it is out of turn.
  absl::StatusOr<bool> IsDuplicate(const std::string& writer, uint64_t sequence) const {
    const auto found = writers_.find(writer);
    if (found == writers_.end()) {
      if (sequence == 1 || has_forgotten_) return false;
      return errors::OutOfSequence(sequence, 1);
    }
    const Writer& known = found->second;
    if (sequence < known.first || sequence > known.last + 1) {
      return errors::OutOfSequence(sequence, known.last + 1);
    }
    return sequence <= known.last;
  }

  // The batch must be new.
  void Note(const std::string& writer, uint64_t sequence) {
    const auto [entry, fresh] = writers_.try_emplace(writer);
    if (!fresh) by_age_.erase(entry->second.age);
    entry->second = {fresh ? sequence : entry->second.first, sequence,
                     by_age_.insert(by_age_.end(), &entry->first)};
    if (writers_.size() > capacity_) {
      writers_.erase(writers_.find(*by_age_.front()));
      by_age_.pop_front();
      has_forgotten_ = true;
    }
  }

  // Calls visit(writer, first, last), starting with the writer that has been silent longest.
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (const std::string* id : by_age_) visit(*id, writers_.at(*id).first, writers_.at(*id).last);
  }
  bool has_forgotten() const { return has_forgotten_; }

  stored::Writers Save() const {
    stored::Writers saved;
    saved.set_has_forgotten(has_forgotten_);
    ForEach([&](const std::string& id, uint64_t first, uint64_t last) {
      stored::Writer& writer = *saved.add_writers();
      writer.set_id(id);
      writer.set_first(first);
      writer.set_last(last);
    });
    return saved;
  }

 private:
  struct Writer {
    uint64_t first = 0, last = 0;  // All of these, and no others, are known to be applied.
    std::list<const std::string*>::iterator age;
  };

  size_t capacity_;
  bool has_forgotten_;
  std::map<std::string, Writer> writers_;
  std::list<const std::string*> by_age_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_WRITER_TABLE_H_
