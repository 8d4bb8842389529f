#ifndef DYNSPAN_CLIENT_CLI_LEGEND_H_
#define DYNSPAN_CLIENT_CLI_LEGEND_H_

#include <string>

#include "dynspan/v1/dynspan.pb.h"

namespace dynspan::cli {

// Returns the text that follows the figures of `dynspan stats`. For each unfamiliar term it says
// what that means, and whether this graph's value is fine or what to do about it. It is for people:
// unlike the figures, its wording may change in any release.
std::string StatisticsLegend(const v1::Graph& graph);

}  // namespace dynspan::cli

#endif  // DYNSPAN_CLIENT_CLI_LEGEND_H_
