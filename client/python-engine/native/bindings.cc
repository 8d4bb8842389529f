// The module dynspan_engine._native. It converts values and errors, and lets go of the GIL in long
// calls. dynspan.Engine is its only caller: that checks types, and holds a lock.
//
// Arrays cross as plain buffers, so the module does not depend on NumPy's version.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <variant>

#include "client/python-engine/native/session.h"

namespace dynspan::python {
namespace {

namespace py = pybind11;
using GivenVertex = std::variant<uint64_t, std::string>;

void Raise(const absl::Status& status) {
  if (status.ok()) return;
  if (absl::IsCancelled(status)) throw py::error_already_set();  // What a signal's handler raised.
  const std::string message(status.message());
  if (absl::IsInvalidArgument(status)) throw py::value_error(message);
  throw std::runtime_error(message);
}

// What Python holds. A signal's handler runs in the middle of a long call, and may call it again.
struct Handle : Session {
  using Session::Session;

  void RequireIdle() const {
    if (busy)
      throw std::runtime_error("during a long call, a signal's handler can only read statistics");
  }

  bool busy = false;
};

// Marks a long call. Meanwhile it runs Python's signal handlers now and then, which is how Ctrl-C
// reaches the call. Taking the GIL may mean waiting for another thread, so it does that seldom.
class LongCall {
 public:
  explicit LongCall(Handle& handle) : handle_(handle) {
    handle.RequireIdle();
    handle.busy = true;
  }
  LongCall(const LongCall&) = delete;
  LongCall& operator=(const LongCall&) = delete;
  ~LongCall() { handle_.busy = false; }

  // As an Interruption.
  absl::Status operator()() const {
    constexpr uint32_t kCallsPerReading = 16;  // Of the clock.
    if (!on_main_thread_ || ++calls_ % kCallsPerReading != 0 || Clock::now() < next_)
      return absl::OkStatus();
    const py::gil_scoped_acquire gil;
    next_ = Clock::now() + kPause;
    return PyErr_CheckSignals() == 0 ? absl::OkStatus() : absl::CancelledError();
  }

  template <typename Work>
  auto WithoutGil(Work work) const {
    const Released released;
    return work();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPause{100};

  // If Python ends meanwhile, it unwinds a daemon thread as that takes the GIL back, which would
  // abort the process. The thread sleeps instead until the process is gone.
  struct Released {
    ~Released() {
      try {
        PyEval_RestoreThread(state);
      } catch (...) {
        while (true) std::this_thread::sleep_for(kPause);
      }
    }
    PyThreadState* state = PyEval_SaveThread();
  };

  Handle& handle_;
  // No other thread runs handlers.
  const bool on_main_thread_ =
      py::module_::import("threading").attr("main_thread")().attr("ident").cast<uint64_t>() ==
      PyThread_get_thread_ident();
  mutable uint32_t calls_ = 0;
  mutable Clock::time_point next_ = Clock::now() + kPause;
};

// Calls a long method of the session, whose last argument is an Interruption.
template <typename Method, typename... Arguments>
auto CallLong(Handle& handle, Method method, const Arguments&... arguments) {
  const LongCall call(handle);
  return call.WithoutGil([&] { return (handle.*method)(arguments..., call); });
}

Vertex VertexOf(const GivenVertex& given) {
  return std::visit([](const auto& value) { return Vertex(value); }, given);
}

py::object ToPython(Vertex vertex) {
  if (vertex.named()) return py::str(vertex.name().data(), vertex.name().size());
  return py::int_(vertex.number());
}

py::tuple PairOf(Vertex u, Vertex v) { return py::make_tuple(ToPython(u), ToPython(v)); }

template <typename Item>
std::span<const Item> ItemsOf(const py::buffer_info& buffer) {
  if (buffer.ndim != 1 || buffer.itemsize != sizeof(Item) ||
      (buffer.size > 1 && buffer.strides[0] != sizeof(Item))) {
    throw py::type_error("expected a flat array of 8-byte items");
  }
  return {static_cast<const Item*>(buffer.ptr), static_cast<size_t>(buffer.size)};
}

// Numbered edges, as the bytes of two arrays.
struct Packed {
  void Add(Vertex u, Vertex v, double weight) {
    ends.insert(ends.end(), {u.number(), v.number()});
    weights.push_back(weight);
  }

  py::tuple ToPython() const {
    return py::make_tuple(
        py::bytearray(reinterpret_cast<const char*>(ends.data()), ends.size() * sizeof(uint64_t)),
        py::bytearray(reinterpret_cast<const char*>(weights.data()),
                      weights.size() * sizeof(double)));
  }

  std::vector<uint64_t> ends;
  std::vector<double> weights;
};

std::unique_ptr<Handle> Create(const py::dict& given) {
  Settings settings{.stretch = given["stretch"].cast<double>(),
                    .weighted = given["weighted"].cast<bool>(),
                    .named = given["named"].cast<bool>()};
  for (const auto& [name, field] : {std::pair{"max_repairs", &Settings::max_repairs},
                                    {"max_search_steps", &Settings::max_search_steps},
                                    {"max_detour_hops", &Settings::max_detour_hops},
                                    {"faults", &Settings::faults},
                                    {"vertex_faults", &Settings::vertex_faults},
                                    {"fault_degree", &Settings::fault_degree},
                                    {"max_degree", &Settings::max_degree}}) {
    if (!given[name].is_none()) settings.*field = given[name].cast<uint32_t>();
  }
  const auto routers = given["routers"].cast<std::string>();
  if (routers != "auto") settings.routers = routers == "off" ? Routers::kOff : Routers::kAlways;
  if (given["upkeep"].cast<std::string>() == "off") settings.upkeep = Upkeep::kOff;
  absl::StatusOr<Engine> engine = Engine::Create(settings);
  Raise(engine.status());
  return std::make_unique<Handle>(*std::move(engine));
}

py::tuple DiffOf(Handle& session) {
  const bool weighted = session.engine().settings().weighted;
  py::dict added;
  py::list removed, opened;
  for (const NetChange& change : session.Changes()) {
    const py::tuple pair = PairOf(change.u.get(), change.v.get());
    if (change.kept) added[pair] = weighted ? std::optional(change.weight) : std::nullopt;
    if (change.kept != change.was_kept) (change.kept ? opened : removed).append(pair);
  }
  return py::make_tuple(added, removed, opened, session.applied());
}

py::tuple PackedDiffOf(Handle& session) {
  Packed added, removed;
  for (const NetChange& change : *LongCall(session).WithoutGil([&] { return &session.Changes(); }))
    (change.kept ? added : removed).Add(change.u.get(), change.v.get(), change.weight);
  return py::make_tuple(added.ToPython(), removed.ToPython(), session.applied());
}

std::vector<Edge> EdgesOf(const Engine& engine, std::string_view set, const LongCall& call) {
  return call.WithoutGil([&] {
    return set == "graph"    ? engine.GraphEdges()
           : set == "pinned" ? engine.PinnedEdges()
                             : engine.SpannerEdges();
  });
}

py::dict Export(Handle& session, std::string_view set) {
  const LongCall call(session);
  py::dict edges;
  for (const Edge& edge : EdgesOf(session.engine(), set, call)) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    edges[PairOf(edge.u, edge.v)] = edge.weight;
  }
  return edges;
}

py::tuple ExportPacked(Handle& session, std::string_view set) {
  Packed packed;
  for (const Edge& edge : EdgesOf(session.engine(), set, LongCall(session)))
    packed.Add(edge.u, edge.v, edge.weight.value_or(1));
  return packed.ToPython();
}

// With the names of the server's statistics.
py::dict StatisticsOf(Handle& session) {
  const Statistics now = session.engine().statistics();
  py::dict figures;
  for (const auto& [name, value] : {std::pair{"vertices", now.vertices},
                                    {"edges", now.edges},
                                    {"spanner_edges", now.spanner_edges},
                                    {"routed_edges", now.routed_edges},
                                    {"detoured_edges", now.detoured_edges},
                                    {"forced_edges", now.forced_edges},
                                    {"pinned_edges", now.pinned_edges},
                                    {"shortcuts", now.shortcuts},
                                    {"clusters", now.clusters},
                                    {"spanner_edges_peak", now.spanner_edges_peak},
                                    {"degree_max", now.degree_max},
                                    {"vertices_over_max_degree", now.vertices_over_max_degree},
                                    {"updates", now.updates},
                                    {"links_opened_total", now.links_opened},
                                    {"links_closed_total", now.links_closed},
                                    {"links_reweighted_total", now.links_reweighted},
                                    {"congestion_factor", now.congestion_factor},
                                    {"congestion_factor_bound", now.congestion_factor_bound},
                                    {"memory_bytes", now.memory_bytes}}) {
    figures[name] = value;
  }
  for (const auto& [ending, cost] : {std::pair{"_total", now.total},
                                     {"_max", now.worst},
                                     {"_bound", session.engine().bounds()}}) {
    figures[py::str(std::string("repairs") + ending)] = cost.repairs;
    figures[py::str(std::string("recourse") + ending)] = cost.recourse;
    figures[py::str(std::string("work") + ending)] = cost.work;
  }
  return figures;
}

py::dict Measure(Handle& session, uint64_t most_exact) {
  using py::literals::operator""_a;
  const absl::StatusOr<Measured> measured = CallLong(session, &Session::Measure, most_exact);
  Raise(measured.status());
  const auto& [all, worst] = *measured;
  return py::dict(
      "edges"_a = session.engine().statistics().edges, "sampled"_a = all.sampled,
      "measured_edges"_a = all.measured_edges, "stretch_median"_a = all.stretch_median,
      "stretch_p99"_a = all.stretch_p99, "stretch_max"_a = all.stretch_max,
      "stretch_max_edge"_a =
          worst ? py::object(PairOf(worst->first.get(), worst->second.get())) : py::none(),
      "spanner_edges"_a = all.spanner_edges, "spanner_weight"_a = all.spanner_weight,
      "graph_weight"_a = all.graph_weight, "degree_median"_a = all.degree_median,
      "degree_mean"_a = all.degree_mean, "degree_max"_a = all.degree_max);
}

// One update is short, so it keeps the GIL. Erasing a vertex may be many.
void Apply(Handle& session, Update::Kind kind, const GivenVertex& u, const GivenVertex& v,
           std::optional<double> weight) {
  const Update update{kind, VertexOf(u), VertexOf(v), weight};
  if (kind == Update::Kind::kEraseVertex) return Raise(CallLong(session, &Session::Apply, update));
  session.RequireIdle();
  Raise(session.Apply(update, [] { return absl::OkStatus(); }));
}

void InsertMany(Handle& session, const py::buffer& ends, const py::buffer& weights, bool in_order) {
  const py::buffer_info end_buffer = ends.request(), weight_buffer = weights.request();
  Raise(CallLong(session, &Session::InsertAll, ItemsOf<uint64_t>(end_buffer),
                 ItemsOf<double>(weight_buffer), in_order));
}

void DeleteMany(Handle& session, const py::buffer& ends) {
  const py::buffer_info buffer = ends.request();
  Raise(CallLong(session, &Session::EraseAll, ItemsOf<uint64_t>(buffer)));
}

void Define(py::module_& module) {
  py::enum_<Update::Kind>(module, "Kind")
      .value("INSERT", Update::Kind::kInsert)
      .value("DELETE", Update::Kind::kErase)
      .value("DELETE_VERTEX", Update::Kind::kEraseVertex)
      .value("PIN", Update::Kind::kPin)
      .value("UNPIN", Update::Kind::kUnpin);
  py::class_<Handle>(module, "Session")
      .def(py::init(&Create))
      .def("apply", &Apply)
      .def("insert_many", &InsertMany)
      .def("delete_many", &DeleteMany)
      .def("settle", [](Handle& self) { Raise(CallLong(self, &Session::Settle)); })
      .def("verify", [](Handle& self) { Raise(CallLong(self, &Session::Verify)); })
      .def("forget", [](Handle& self) { self.Forget(); })
      .def("diff", &DiffOf)
      .def("packed_diff", &PackedDiffOf)
      .def("export", &Export)
      .def("export_packed", &ExportPacked)
      .def("statistics", &StatisticsOf)
      .def("measure", &Measure);
}

}  // namespace
}  // namespace dynspan::python

PYBIND11_MODULE(_native, module) { dynspan::python::Define(module); }
