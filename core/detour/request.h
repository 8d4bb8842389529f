// What is wanted of the detours of one edge, where lengths matter.
#ifndef DYNSPAN_CORE_DETOUR_REQUEST_H_
#define DYNSPAN_CORE_DETOUR_REQUEST_H_

#include <limits>

#include "core/base/ids.h"
#include "core/certificate/certificate_table.h"

namespace dynspan::core {

struct Request {
  EdgeId edge;
  // The detours should be no longer than `aim`, and must be no longer than `limit`.
  double aim, limit;
  // They cross no support of the `banned` generation. New shortcuts join `generation`.
  Generation banned, generation;
  // They cross only shortcuts whose bounds are below this. For an edge with dependents it is the
  // edge's own bound, which rules out every shortcut that rests on the edge.
  double ceiling = std::numeric_limits<double>::infinity();

  bool MayCross(const CertificateTable& table, EdgeId hop) const {
    return hop != edge && table.IsUsable(hop, banned) &&
           (!table.certificate(hop).shortcut || table.bound(hop) < ceiling);
  }
  bool for_shortcut() const { return ceiling != std::numeric_limits<double>::infinity(); }
};

}  // namespace dynspan::core

#endif  // DYNSPAN_CORE_DETOUR_REQUEST_H_
