#include "server/host/settings_change.h"

#include <google/protobuf/util/message_differencer.h>

#include <memory>
#include <set>
#include <string>
#include <utility>

#include "server/base/errors.h"
#include "server/base/log.h"
#include "server/base/memory.h"
#include "server/host/rebuild.h"

namespace dynspan::server {
namespace {

// Some languages spell the fields in camel case, so that is understood too.
absl::StatusOr<v1::Settings> Merge(const v1::Settings& old,
                                   const v1::UpdateSettingsRequest& request) {
  if (request.fields().empty()) return absl::InvalidArgumentError("`fields` names no setting");
  std::set<const google::protobuf::FieldDescriptor*> fields;
  for (const std::string& name : request.fields()) {
    const auto* field = v1::Settings::descriptor()->FindFieldByName(name);
    if (field == nullptr) field = v1::Settings::descriptor()->FindFieldByCamelcaseName(name);
    if (field == nullptr) return errors::BadSetting(name, "is unknown");
    fields.insert(field);
  }
  v1::Settings merged = old, given = request.settings();
  v1::Settings::GetReflection()->SwapFields(&merged, &given, {fields.begin(), fields.end()});
  const char* const fixed = merged.weighted() != old.weighted()   ? "weighted"
                            : merged.named() != old.named()       ? "named"
                            : merged.reported() != old.reported() ? "reported"
                                                                  : nullptr;
  if (fixed != nullptr) return errors::BadSetting(fixed, "is fixed when a graph is created");
  RETURN_IF_ERROR(CheckSettings(merged));
  return WithDefaults(merged);
}

absl::Status RebuildAndSwap(GraphHost& host, const v1::Settings& settings,
                            Recovery::Interruption interruption) {
  Tenant& tenant = host.tenant();
  const Cost bounds = BoundsFor(FromMessage(settings));
  RETURN_IF_ERROR(tenant.CheckCeilings(bounds.repairs, bounds.work));
  Counter::Lease room = tenant.NewBuffer();  // The new engine is about as large as the old one.
  RETURN_IF_ERROR(tenant.Grow(room, host.Describe().statistics().memory_bytes()));
  const auto tail = std::make_shared<RecordTail>(tenant);
  RETURN_IF_ERROR(host.CopyRevisionsTo(tail));
  const auto goes_on = [&] { return tail->failure().ok() ? interruption() : tail->failure(); };

  uint64_t start = 0;
  const auto recover = [&]() -> absl::StatusOr<Recovery> {  // The version pins the store's files.
    ASSIGN_OR_RETURN(const Version version, host.store().OpenVersion());
    start = version.revision();
    return Recovery::From(settings,
                          {std::make_shared<Version>(version), host.store().stored_bytes()},
                          tenant.memory(), MemoryLimit::Need::kGrowth, goes_on);
  };
  ASSIGN_OR_RETURN(Recovery recovery, recover());
  room = {};
  Rebuild rebuild(std::move(recovery), start, tail, tenant);
  RETURN_IF_ERROR(host.store().AllowNewSettings());  // This cannot be undone, so it comes late.
  RETURN_IF_ERROR(rebuild.Approach(static_cast<int64_t>(host.limits().turn_steps), goes_on));
  return host.Adopt(settings, &rebuild, interruption);
}

}  // namespace

absl::Status ChangeSettings(GraphHost& host, const v1::UpdateSettingsRequest& request,
                            absl::FunctionRef<bool()> cancelled) {
  const auto interruption = [&] { return cancelled() ? absl::CancelledError() : host.refusal(); };
  RETURN_IF_ERROR(interruption());
  const v1::Settings old = host.store().in_force().settings;
  ASSIGN_OR_RETURN(const v1::Settings settings, Merge(old, request));
  if (google::protobuf::util::MessageDifferencer::Equals(settings, WithDefaults(old)))
    return host.store().CheckCurrent();
  RETURN_IF_ERROR(host.store().CheckRoom());
  if (FromMessage(settings) == FromMessage(old)) {
    RETURN_IF_ERROR(host.store().AllowNewSettings());
    RETURN_IF_ERROR(host.Adopt(settings, nullptr, interruption));
  } else {
    const absl::Status status = RebuildAndSwap(host, settings, interruption);
    NoteLargeFree();
    RETURN_IF_ERROR(status);
  }
  Log(Level::kInfo, "settings_changed",
      {{"tenant", host.identity().tenant},
       {"graph", host.identity().name},
       {"revision", host.store().in_force().since},
       {"settings", settings.ShortDebugString()}});
  return absl::OkStatus();
}

}  // namespace dynspan::server
