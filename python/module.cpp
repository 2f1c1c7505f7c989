// ssdsim._core: the library, with JSON text for all that has a structure. python/ssdsim makes Python of it.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <filesystem>
#include <span>

#include "cli/run_files.hpp"
#include "cli/study_options.hpp"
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
#include "ssdsim/sim/default_drive.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "ssdsim/study/sweep.hpp"
#include "study/gate/judge.hpp"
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

std::vector<std::string> texts_in(const Json& list) {
    std::vector<std::string> texts;
    for (const Json& item : list.items()) texts.push_back(item.text());
    return texts;
}

/// The keyword arguments of a Python function. One that is missing reads as null.
class Arguments {
public:
    explicit Arguments(const std::string& text) : json_(Json::parse(text, "the arguments")) {}

    const Json& operator[](std::string_view name) const {
        const Json* value = json_.member(name);
        return value != nullptr ? *value : null_;
    }

    [[nodiscard]] bool has_config() const {
        return (*this)["config"] != Json() || (*this)["load_state"] != Json();
    }

    /// A path, the name of a shipped config, or the config itself; or else that of the saved drive.
    [[nodiscard]] Config config() const {
        const Json& given = (*this)["config"];
        if (given == Json() && has_config()) return Config::of_saved_drive((*this)["load_state"].text());
        return given.is(Json::Type::text) ? Config::load(given.text()) : Config(given);
    }

    [[nodiscard]] Config with_overrides(Config config) const {
        for (const auto& [path, value] : (*this)["set"].members()) config.set(path, value);
        if (const Json& saved = (*this)["load_state"]; saved != Json())
            config.set("host.load_state", absolute_path(saved.text()));
        return config;
    }

    [[nodiscard]] DriveOptions drive_options(const std::atomic<bool>& interrupt) const {
        return {.timing = (*this)["timing"].flag(),
                .check = (*this)["check"].flag(),
                .interrupt = &interrupt,
                .explain = (*this)["explain"].flag(),
                .power_cuts = (*this)["power_cuts"].flag()};
    }

    [[nodiscard]] std::optional<std::string> text(std::string_view name) const {
        return (*this)[name] == Json() ? std::nullopt : std::optional((*this)[name].text());
    }

    [[nodiscard]] Gate gate() const {
        return {.expect = texts_in((*this)["expect"]),
                .expect_files = texts_in((*this)["expect_file"]),
                .baseline = text("baseline"),
                .only = texts_in((*this)["only"]),
                .ignore = texts_in((*this)["ignore"]),
                .tolerances = texts_in((*this)["tolerance"]),
                .worse_only = (*this)["worse_only"].flag(),
                .strict = (*this)["strict"].flag(),
                .fail_on_claims = (*this)["fail_on_claims"].flag()};
    }
    [[nodiscard]] cli::VerdictFiles verdict_files() const { return {text("junit"), text("markdown")}; }

    /// The files that are read, as far as the arguments name them.
    [[nodiscard]] std::vector<std::string> inputs() const {
        std::vector<std::string> paths = cli::inputs_of(gate());
        for (std::string& trace : texts_in((*this)["traces"])) paths.push_back(std::move(trace));
        for (const char* name : {"config", "fio"})
            if ((*this)[name].is(Json::Type::text)) paths.push_back((*this)[name].text());
        for (std::string& file : cli::files_of((*this)["study"])) paths.push_back(std::move(file));
        // A drive may be saved over the one that was loaded.
        if (const auto loaded = text("load_state");
            loaded && !same_file(*loaded, text("save_state").value_or("-")))
            paths.push_back(*loaded);
        return paths;
    }

private:
    Json json_;
    Json null_;
};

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

RunOptions run_options(const RunInputs& inputs) {
    RunOptions options{
        .traces = inputs.traces,
        .drive = {.timing = inputs.timing.value_or(true), .check = inputs.check, .explain = inputs.explain}};
    Parameters given(inputs.trace_options);
    if (inputs.traces.empty() && !inputs.trace_options.members().empty())
        given.fail(inputs.trace_options.members()[0].first,
                   "it is no argument of run(), or does nothing without a trace");
    options.trace_options.declare(given);
    std::ignore = given.finish();
    return options;
}

Results simulate(const Arguments& arguments, RunInputs& inputs, cli::RunFiles& files,
                 const std::atomic<bool>& interrupt) {
    std::optional<Config> config;
    FioImport jobs;
    if (arguments.has_config()) config = arguments.config();
    if (const Json& job_file = arguments["fio"]; config && job_file != Json()) {
        jobs = import_fio(job_file.text());
        config = jobs.applied_to(*config);
        inputs.notes = jobs.notes;
        inputs.warnings = jobs.warnings;
    }
    if (config) inputs.complete_from(*(config = arguments.with_overrides(*config)));
    std::vector<std::string> read = arguments.inputs();
    read.insert(read.end(), inputs.traces.begin(), inputs.traces.end());
    for (std::string& trace : tenant_traces(config ? config->document() : Json()))
        read.push_back(std::move(trace));
    cli::refuse_overwriting(read, files.paths());
    const study::RunGate gate(arguments.gate());

    RunOptions options = run_options(inputs);
    options.drive.interrupt = &interrupt;
    options.series = arguments["series"].flag();
    std::vector<Results::Interval> intervals;
    if (const std::optional<std::string> length = arguments.text("series_interval")) {
        options.series_interval = parse_time(*length);
        if (options.series_interval.value_or(0ns) == 0ns)
            throw InputError(R"(series_interval: expected a time, such as "100ms")");
        options.on_interval = [&](const Results::Interval& interval) { intervals.push_back(interval); };
    }
    files.observe(options);
    std::unique_ptr<Source> source;
    if (!config) {
        DefaultDrive chosen = DefaultDrive::of(options.traces, options.trace_options, &interrupt);
        config = arguments.with_overrides(chosen.config);
        source = std::move(chosen.source);
    }
    Simulation simulation(*config, std::move(source), options);
    gate.require_figures(simulation.drive().results());
    files.open(simulation.drive(), options, jobs.reports);
    Results results = cli::run_to_its_end(simulation);
    inputs.tell(results);
    const std::filesystem::path origin = config->origin();
    results.gate = gate.judge(results, origin.stem().string());
    files.write(results, simulation.drive(), origin.filename().string(), [] {});
    files.save(results, simulation.drive());
    if (options.series_interval) results.series = std::move(intervals);
    return results;
}

py::str run_simulation(const std::string& text) {
    const Arguments arguments(text);
    RunInputs inputs{.traces = texts_in(arguments["traces"]),
                     .trace_options = arguments["trace_options"],
                     .check = arguments["check"].flag(),
                     .explain = arguments["explain"].flag()};
    if (!arguments["timing"].is(Json::Type::null)) inputs.timing = arguments["timing"].flag();
    cli::RunFiles files;
    for (const auto& [name, path] : {std::pair{"json", &files.json},
                                     {"fio_json", &files.fio_json},
                                     {"requests", &files.requests},
                                     {"ops", &files.ops},
                                     {"ops_format", &files.ops_format},
                                     {"html", &files.html},
                                     {"save_state", &files.save_state}})
        *path = arguments.text(name);
    files.verdict = arguments.verdict_files();
    std::atomic<bool> interrupt;
    Results results = interruptibly(interrupt, [&] { return simulate(arguments, inputs, files, interrupt); });
    if (results.ending == Results::Ending::bad_input) throw UnfinishedRun(std::move(results));
    if (const std::optional<std::string>& error = files.log_error()) throw InputError(*error);
    return packed(std::move(results));
}

Op op_numbered(std::int64_t number) {
    if (number < 0 || number >= std::ssize(all_ops))
        throw InputError("there is no operation of number " + std::to_string(number));
    return static_cast<Op>(number);
}

/// A `Drive` that keeps its completions until they are asked for. The Python class holds a lock around it.
class SteppedDrive {
public:
    /// A row of the table that `replay` takes.
    struct Row {
        std::int64_t time_ns, op, offset, length, stream, volume;
    };

    explicit SteppedDrive(const Arguments& arguments)
        : drive_(arguments.with_overrides(arguments.config()), arguments.drive_options(interrupt_)) {
        listen();
        interruptibly(interrupt_, [this] { drive_.advance_to(0ns); });  // which preconditions it
    }

    SteppedDrive(const SteppedDrive& other, const Arguments& arguments)
        : drive_(other.drive_, arguments.with_overrides(Config(other.drive_.results().config)),
                 arguments.drive_options(interrupt_)) {
        listen();
    }

    void save(const std::string& path) {
        interruptibly(interrupt_, [&] { drive_.save(path); });
    }

    Drive& drive() { return drive_; }

    std::uint64_t submit(const Row& row) {
        const std::uint64_t id = drive_.submit(request_of(row));
        next_id_ = id + 1 + drive_.waiting();
        return id;
    }

    void post(const Row& row, std::uint64_t tag) {
        drive_.post(request_of(row), tag);
        ++next_id_;
    }

    /// A completion that is kept here is due at once.
    [[nodiscard]] std::optional<Time> next_event() const {
        return completions_.empty() ? drive_.next_event() : drive_.now();
    }

    /// Takes contiguous arrays: of `Row`s, and of a double for each, which gets its latency. Returns how many
    /// failed.
    std::uint64_t replay(const py::buffer& table, const py::buffer& latencies) {
        const py::buffer_info in = table.request();
        const py::buffer_info out = latencies.request(true);
        const std::span rows(static_cast<const Row*>(in.ptr), static_cast<std::size_t>(out.size));
        if (out.itemsize != sizeof(double) || std::cmp_not_equal(in.size * in.itemsize, rows.size_bytes()))
            throw InputError("the requests and their latencies differ in number");
        if (drive_.waiting() != 0) throw InputError("posted requests are waiting. Drain the drive first");
        first_replayed_ = next_id_;
        latencies_ = {static_cast<double*>(out.ptr), rows.size()};
        const auto forget = [](std::span<double>* span) { *span = {}; };
        const std::unique_ptr<std::span<double>, decltype(forget)> guard(&latencies_);
        interruptibly(interrupt_, [&] {
            for (std::size_t i = 0; i < rows.size() && !interrupt_; ++i) submit_numbered(rows[i], i);
            drive_.drain();
        });
        return std::exchange(failed_, 0);
    }

    py::list take_completions() {
        py::list list;
        for (const Completion& done : std::exchange(completions_, {}))
            list.append(py::make_tuple(done.id, name_of(done.request.op), done.request.offset,
                                       done.request.length, microseconds(done.arrival),
                                       microseconds(done.latency()), name_of(done.status), done.address,
                                       done.tag));
        return list;
    }

    py::list zones() const {
        py::list list;
        const Zones* zones = drive_.zones();
        for (Zone zone; zones != nullptr && zone.value < zones->layout().count; ++zone)
            list.append(py::make_tuple(zones->layout().start(zone), zones->layout().capacity,
                                       name_of(zones->state(zone)), zones->write_pointer(zone)));
        return list;
    }

    Results finish() {
        return interruptibly(interrupt_, [this] { return drive_.finish(); });
    }

private:
    static Request request_of(const Row& row) {
        if (!std::in_range<std::uint16_t>(row.stream) || !std::in_range<std::uint32_t>(row.volume) ||
            row.offset < 0 || row.length < 0)
            throw InputError("a request's offset, length, stream or volume is out of range");
        return {.time = Time(row.time_ns),
                .op = op_numbered(row.op),
                .stream = static_cast<std::uint16_t>(row.stream),
                .volume = static_cast<std::uint32_t>(row.volume),
                .offset = static_cast<Bytes>(row.offset),
                .length = static_cast<Bytes>(row.length)};
    }

    void listen() {
        drive_.on_completion([this](const Completion& done) {
            if (done.id - first_replayed_ < latencies_.size()) {
                latencies_[done.id - first_replayed_] = microseconds(done.latency());
                failed_ += done.failed() ? 1 : 0;
            } else {
                completions_.push_back(done);
            }
        });
    }

    void submit_numbered(const Row& row, std::size_t index) {
        try {
            submit(row);
        } catch (const InputError& error) {
            throw InputError("request " + std::to_string(index) + ": " + error.what());
        }
    }

    std::atomic<bool> interrupt_;
    Drive drive_;
    std::vector<Completion> completions_;
    std::uint64_t next_id_ = 0;  // once none is waiting
    std::uint64_t first_replayed_ = 0;
    std::span<double> latencies_;
    std::uint64_t failed_ = 0;
};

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
