#ifndef DYNSPAN_SERVER_STORE_SHARED_IMAGES_H_
#define DYNSPAN_SERVER_STORE_SHARED_IMAGES_H_

#include <cstdint>
#include <memory>

#include "server/store/store.h"

namespace dynspan::server {

// Lets all views of one revision share what they read, so that a crowd of new subscribers costs
// little more than one. `Image::Read()` gives a new PartSource each time, from any thread.
template <typename Image>
class SharedImages {
 public:
  // make(set) gives an image of `revision`. Replace this object whenever the revision changes.
  template <typename Make>
  Views Open(uint64_t revision, Make make) {
    const auto view = [&](std::weak_ptr<Image>& latest, EdgeSet set) {
      std::shared_ptr<Image> image = latest.lock();
      if (!image) latest = image = make(set);
      return std::make_unique<View>(revision, [image] { return image->Read(); });
    };
    Views views;
    views.spanner = view(spanner_, EdgeSet::kSpanner);
    views.graph = view(graph_, EdgeSet::kGraph);
    return views;
  }

 private:
  std::weak_ptr<Image> spanner_, graph_;
};

}  // namespace dynspan::server

#endif  // DYNSPAN_SERVER_STORE_SHARED_IMAGES_H_
