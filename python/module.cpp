// ssdsim._core: the library, with JSON text for all that has a structure. python/ssdsim makes Python of it.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "arguments.hpp"
#include "cli/single_run.hpp"
#include "core/shipped.hpp"
#include "core/text.hpp"
#include "import/fio.hpp"
#include "interruptible.hpp"
#include "policies.hpp"
#include "run/rerun.hpp"
#include "ssdsim/cli.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/core/version.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "ssdsim/study/sweep.hpp"
#include "stepped_drive.hpp"
#include "study/recall.hpp"

namespace ssdsim::python {
namespace {

/// A trace may put any bytes into a message.
py::str to_python(const std::string& text) {
    return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

Json printable_texts(const std::vector<std::string>& texts) {
    Json list = Json::list();
    for (const std::string& text : texts) list.push(printable(text));
    return list;
}

Json series_of(const Results& results) {
    Json columns = Json::object({{"start_us", Json::list()}, {"end_us", Json::list()}});
    for (const Results::Interval& interval : results.series) {
        columns["start_us"].push(microseconds(interval.start));
        columns["end_us"].push(microseconds(interval.end));
    }
    for (std::size_t i = 0; i < results.figures.size(); ++i) {
        Json& column = columns.append(results.figures[i].path, Json::list());
        for (const Results::Interval& interval : results.series) column.push(interval.values[i]);
    }
    for (std::size_t i = 0; i < results.tail_paths.size(); ++i) {
        Json& column = columns.append(results.tail_paths[i], Json::list());
        for (const Results::Interval& interval : results.series) column.push(interval.tails[i]);
    }
    return columns;
}

/// Null unless it failed.
Json failure_of(const GateVerdict& verdict) {
    if (verdict.passed() || !verdict.gates()) return {};
    constexpr std::size_t most = 20;
    std::vector<std::string> lines{verdict.headline()};
    for (const GateVerdict::Check& check : verdict.checks)
        if (check.is_bad() && lines.size() <= most)
            lines.push_back(check.where() + ": " + cli::text_of(check));
    return printable(join(lines, "\n"));
}

py::str packed(Results results) {
    // Python prints these.
    for (std::vector<std::string>* messages : {&results.notes, &results.warnings})
        for (std::string& message : *messages) message = printable(message);
    results.problem = printable(results.problem);
    results.fault = printable(results.fault);
    return to_python(Json::object({{"results", results.to_json()},
                                   {"summary", results.summary()},
                                   {"gate_failure", failure_of(results.gate)},
                                   {"series", results.series.empty() ? Json() : series_of(results)}})
                         .dump());
}

Results simulate(const Arguments& arguments, cli::SingleRun& run) {
    if (arguments["config"] != Json()) run.config = arguments.config();
    run.gather();
    Parameters given(run.inputs.trace_options);
    if (run.inputs.traces.empty() && !run.inputs.trace_options.members().empty())
        given.fail(run.inputs.trace_options.members()[0].first,
                   "it is no argument of run(), or does nothing without a trace");
    run.options.trace_options.declare(given);
    std::ignore = given.finish();
    cli::refuse_overwriting(run.files_read(), run.files.paths());

    run.options.series = arguments["series"].flag();
    std::vector<Results::Interval> intervals;
    if (const std::optional<std::string> length = arguments.text("series_interval")) {
        run.options.series_interval = parse_time(*length);
        if (run.options.series_interval.value_or(0ns) == 0ns)
            throw InputError(R"(series_interval: expected a time, such as "100ms")");
        run.options.on_interval = [&](const Results::Interval& interval) { intervals.push_back(interval); };
    }
    run.choose_drive();
    run.start();
    Results results = run.run();
    run.write(results, [] {});
    run.save(results);
    if (run.options.series_interval) results.series = std::move(intervals);
    return results;
}

py::str run_simulation(const std::string& text) {
    const Arguments arguments(text);
    std::atomic<bool> interrupt;
    cli::SingleRun run;
    run.override = [&](Config& config) { config = arguments.with_overrides(config); };
    run.fio = arguments.text("fio");
    run.load_state = arguments.text("load_state");
    run.inputs = {.traces = texts_in(arguments["traces"]),
                  .trace_options = arguments["trace_options"],
                  .check = arguments["check"].flag(),
                  .explain = arguments["explain"].flag()};
    if (!arguments["timing"].is(Json::Type::null)) run.inputs.timing = arguments["timing"].flag();
    run.gate = arguments.gate();
    run.options.drive.interrupt = &interrupt;
    cli::RunFiles& files = run.files;
    for (const auto& [name, path] : {std::pair{"json", &files.json},
                                     {"fio_json", &files.fio_json},
                                     {"requests", &files.requests},
                                     {"ops", &files.ops},
                                     {"ops_format", &files.ops_format},
                                     {"html", &files.html},
                                     {"save_state", &files.save_state}})
        *path = arguments.text(name);
    files.verdict = arguments.verdict_files();
    Results results = interruptibly(interrupt, [&] { return simulate(arguments, run); });
    if (results.ending == Results::Ending::bad_input) throw UnfinishedRun(std::move(results));
    if (const std::optional<std::string>& error = files.log_error()) throw InputError(*error);
    return packed(std::move(results));
}

/// `notes` gets what the user is to be told.
Study study_of(const Arguments& arguments, std::vector<std::string>& notes) {
    const Json& given = arguments["study"];
    Study study = given.is(Json::Type::text) ? Study::load(given.text()) : Study{.document = given};
    if (!study.document.is(Json::Type::object)) return study;  // for the sweep to refuse
    if (given == Json::object() ? arguments.has_config() : arguments["config"] != Json())
        study.replace("config", arguments.config().document());
    for (const char* key : {"seeds", "timing", "check", "explain"})
        if (!arguments[key].is(Json::Type::null)) study.replace(key, arguments[key]);
    for (const std::string& figure : texts_in(arguments["plot"]))
        study.document["plots"].push(Json::object({{"figure", figure}}));
    if (given == Json::object() && arguments["config"].is(Json::Type::text))
        study.origin = arguments["config"].text();
    study.gate = arguments.gate();
    study.full_size = arguments["full_size"].flag();
    study.trace_folder = arguments["trace_folder"].text();
    study.set = arguments["set"].members();
    if (const auto saved = arguments.text("load_state"))
        study.set.emplace_back("host.load_state", absolute_path(*saved));
    study.trace_options = arguments["trace_options"];
    if (!arguments["traces"].items().empty()) study.traces.push_back(texts_in(arguments["traces"]));
    for (const auto& [axis, values] : arguments["vary"].members()) {
        if (values.is(Json::Type::text)) {
            study.add_axis(axis + '=' + values.text());
        } else if (axis == "trace") {
            for (const Json& path : values.items()) study.traces.push_back({path.text()});
        } else {
            study.vary.emplace_back(axis, values);
        }
    }
    if (const Json& job_file = arguments["fio"]; job_file != Json()) {
        const FioImport jobs = import_fio(job_file.text());
        jobs.apply_to(study);
        notes = jobs.warnings;
    } else if (given == Json::object() && !arguments["config"].is(Json::Type::null)) {
        const RunInputs recalled = study::recall_inputs(study, arguments.config());
        notes = recalled.notes;
        notes.insert(notes.end(), recalled.warnings.begin(), recalled.warnings.end());
    }
    return study;
}

/// A sweep, and what was to be said of its arguments.
struct PlannedSweep : Sweep {
    std::vector<std::string> remarks;
    cli::VerdictFiles verdict_files;
};

PlannedSweep plan_sweep(const Arguments& arguments, const std::string& folder) {
    const cli::VerdictFiles files = arguments.verdict_files();
    cli::refuse_overwriting(arguments.inputs(), files.paths());
    files.require_writable();
    std::vector<std::string> remarks;
    const Sweep sweep(study_of(arguments, remarks), folder);
    remarks.insert(remarks.end(), sweep.notes().begin(), sweep.notes().end());
    return {sweep, texts_in(printable_texts(remarks)), files};
}

py::str merged(const PlannedSweep& sweep) {
    std::atomic<bool> interrupt;
    const SweepSummary summary = interruptibly(interrupt, [&] { return sweep.merge(); });
    sweep.verdict_files.write(summary.gate);
    Json json = Json::object({{"claims", Json::list()},
                              {"gate", summary.gate.gates() ? summary.gate.to_json() : Json()},
                              {"gate_failure", failure_of(summary.gate)},
                              {"problems", Json::list()},
                              {"notes", printable_texts(summary.notes)},
                              {"warnings", printable_texts(summary.warnings)}});
    for (const SweepSummary::Problem& problem : summary.problems)
        json["problems"].push(printable(problem.point + ": " + problem.message));
    for (const Verdict& verdict : summary.verdicts) {
        Json& claim = json["claims"].push(Json::object({{"claim", verdict.claim},
                                                        {"outcome", name_of(verdict.outcome)},
                                                        {"test", verdict.test},
                                                        {"cases", Json::list()},
                                                        {"verdict", verdict.word()},
                                                        {"paper", verdict.paper},
                                                        {"cause", verdict.cause}}));
        for (const Verdict::Case& one : verdict.cases) claim["cases"].push(verdict.line(one));
    }
    return to_python(json.dump());
}

Point point_in(const std::string& text) { return Point::from_json(Json::parse(text, "a point")); }

void bind_drive(py::module_& m) {
    py::class_<SteppedDrive>(m, "Drive")
        .def(
            py::init([](const std::string& text) { return std::make_unique<SteppedDrive>(Arguments(text)); }))
        .def("copy",
             [](const SteppedDrive& d, const std::string& text) {
                 return std::make_unique<SteppedDrive>(d, Arguments(text));
             })
        .def("save", &SteppedDrive::save)
        .def("capacity", [](SteppedDrive& d) { return d.drive().capacity(); })
        .def("page_size", [](SteppedDrive& d) { return d.drive().page_size(); })
        .def("now_us", [](SteppedDrive& d) { return microseconds(d.drive().now()); })
        .def("submit",
             [](SteppedDrive& d, std::int64_t time_ns, std::int64_t op, std::int64_t offset,
                std::int64_t length, std::int64_t stream,
                std::int64_t volume) { return d.submit({time_ns, op, offset, length, stream, volume}); })
        .def("post", [](SteppedDrive& d, std::int64_t time_ns, std::int64_t op, std::int64_t offset,
                        std::int64_t length, std::int64_t stream, std::int64_t volume,
                        std::uint64_t tag) { d.post({time_ns, op, offset, length, stream, volume}, tag); })
        .def("waiting", [](SteppedDrive& d) { return d.drive().waiting(); })
        .def("in_flight", [](SteppedDrive& d) { return d.drive().in_flight(); })
        .def("next_event_us",
             [](SteppedDrive& d) {
                 const std::optional<Time> next = d.next_event();
                 return next ? std::optional(microseconds(*next)) : std::nullopt;
             })
        .def("power_cut", [](SteppedDrive& d) { d.drive().power_cut(); })
        .def("reset_figures", [](SteppedDrive& d) { d.drive().reset_figures(); })
        .def("advance_to", [](SteppedDrive& d, std::int64_t time_ns) { d.drive().advance_to(Time(time_ns)); })
        .def("drain", [](SteppedDrive& d) { d.drive().drain(); })
        .def("replay", &SteppedDrive::replay)
        .def("zones", &SteppedDrive::zones)
        .def("take_completions", &SteppedDrive::take_completions)
        .def("results", [](SteppedDrive& d) { return packed(d.drive().results()); })
        .def("finish", [](SteppedDrive& d) { return packed(d.finish()); });
}

void bind_sweep(py::module_& m) {
    py::class_<PlannedSweep>(m, "Sweep")
        .def(py::init([](const std::string& text, const std::string& folder) {
            std::atomic<bool> interrupt;
            return interruptibly(interrupt, [&] { return plan_sweep(Arguments(text), folder); });
        }))
        .def("notes", [](const PlannedSweep& sweep) { return sweep.remarks; })
        .def("missing", [](const PlannedSweep& sweep) { return sweep.missing(); })
        .def("point",
             [](const PlannedSweep& sweep, std::size_t index) { return sweep.point(index).to_json().dump(); })
        .def("store",
             [](const PlannedSweep& sweep, std::size_t index, const std::string& result) {
                 sweep.store(sweep.point(index), Json::parse(result, "a result"));
             })
        .def("store_failure",
             [](const PlannedSweep& sweep, std::size_t index, const std::string& problem) {
                 const Point point = sweep.point(index);
                 sweep.store(point, point.failure(problem));
             })
        .def("run",
             [](const PlannedSweep& sweep, const std::vector<std::size_t>& points, std::size_t jobs) {
                 std::atomic<bool> interrupt;
                 interruptibly(interrupt,
                               [&] { sweep.run(points, {.jobs = jobs, .interrupt = &interrupt}); });
             })
        .def("merge", merged);
    m.def("run_point", [](const std::string& text) {
        std::atomic<bool> interrupt;
        return to_python(interruptibly(interrupt, [&] { return point_in(text).run(&interrupt).dump(); }));
    });
}

void raise_in_python(const char* kind, const std::exception& error) {
    PyErr_SetObject(py::module_::import("ssdsim._errors").attr(kind).ptr(),
                    to_python(printable(error.what())).ptr());
}

void raise_unfinished(const UnfinishedRun& unfinished) {
    const py::object kind = py::module_::import("ssdsim._errors").attr("InputError");
    const py::object error = kind(to_python(printable(unfinished.what())));
    error.attr("results") =
        py::module_::import("ssdsim._results").attr("Results")(packed(unfinished.results()));
    PyErr_SetObject(kind.ptr(), error.ptr());
}

void translate(std::exception_ptr thrown) {
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const UnfinishedRun& error) {
        raise_unfinished(error);
    } catch (const InputError& error) {
        raise_in_python("InputError", error);
    } catch (const DeviceError& error) {
        raise_in_python("DeviceError", error);
    } catch (const Fault& error) {
        raise_in_python("Fault", error);
    }
}

int command_line(const std::vector<std::string>& arguments) {
    std::vector<const char*> argv{"ssdsim"};
    for (const std::string& argument : arguments) argv.push_back(argument.c_str());
    return run_command_line(static_cast<int>(argv.size()), argv.data());
}

}  // namespace
}  // namespace ssdsim::python

PYBIND11_MODULE(_core, m) {
    using namespace ssdsim::python;
    py::register_local_exception_translator(translate);
    m.def("version", ssdsim::version);
    m.def("shipped_folder", ssdsim::shipped_folder);
    m.def("command_line", command_line);
    m.def("run", run_simulation);
    bind_drive(m);
    bind_sweep(m);
    bind_policies(m);
}
