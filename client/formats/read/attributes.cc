#include "client/formats/read/attributes.h"

#include <utility>

#include "client/formats/fields.h"
#include "client/formats/text.h"
#include "client/formats/titles.h"

namespace dynspan::formats {

int Attributes::RankOf(std::string_view name) {
  const auto found = ranks_.find(absl::string_view(name.data(), name.size()));
  if (found != ranks_.end()) return found->second;
  const std::string& wanted = input_.reading().columns.columns[ColumnChoice::kWeight];
  const int rank = wanted.empty() ? WeightRank(name) : Lowered(name) == Lowered(wanted);
  return ranks_[std::string(name)] = input_.reading().weights == Weights::kIgnored ? 0 : rank;
}

void Attributes::Offer(std::string_view name, std::string_view value) {
  const int rank = RankOf(name);
  if (name != chosen_) input_.LeaveOut(name);
  if (rank == 0 && ignored_.empty() && !IsBookkeeping(name) && ParseFinite(Trimmed(value)))
    ignored_ = name;
  if (rank == 0 || rank < rank_) return;
  if (rank > rank_) {
    rival_.clear();
  } else if (name != name_) {
    rival_ = name_;
  }
  rank_ = rank;
  name_ = name;
  value_ = Trimmed(value);
}

void Attributes::SetDefault(std::string_view name, std::string_view value) {
  constexpr size_t kMaxWeightKeys = 64;
  if (!MayBeWeight(name)) return;
  defaults_.emplace_back(name, Trimmed(value));
  if (Trimmed(value).size() > kMaxNameBytes) input_.Fail("the weight is no number");
  if (defaults_.size() > kMaxWeightKeys)
    input_.Fail("more than {} keys could be the weight", kMaxWeightKeys);
}

void Attributes::OfferDefaults() {
  for (const auto& [name, value] : defaults_) Offer(name, value);
}

std::string_view Attributes::TakeWeight() {
  any_edge_ = true;
  if (std::exchange(rank_, 0) == 0) return {};
  if (chosen_.empty()) {
    chosen_ = name_;
    input_.Keep(chosen_);
    if (Squeezed(name_) != "weight")
      input_.Note("the weights are the attribute {}", Excerpt(name_));
  }
  if (const std::string& other = rival_.empty() ? chosen_ : rival_; other != name_) {
    input_.Fail("both {} and {} could be the weight: pass --columns weight=NAME, or --unweighted",
                Excerpt(other), Excerpt(name_));
  }
  return value_;
}

void Attributes::Finish() {
  const std::string& wanted = input_.reading().columns.columns[ColumnChoice::kWeight];
  if (chosen_.empty() && !ignored_.empty() && input_.reading().weights == Weights::kDetect) {
    input_.Note("the attribute {} is ignored; --columns weight=NAME makes it the weight",
                Excerpt(ignored_));
  }
  if (any_edge_ && chosen_.empty() && !wanted.empty() &&
      input_.reading().weights != Weights::kIgnored) {
    input_.FailAt(0, "no edge has the attribute {} that --columns names", Excerpt(wanted));
  }
}

}  // namespace dynspan::formats
