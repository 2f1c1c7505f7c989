// From the stored results to the tables and the report.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "output/text_table.hpp"
#include "report/html.hpp"
#include "ssdsim/core/output_file.hpp"
#include "study/other_builds.hpp"
#include "study/stored_latencies.hpp"
#include "study/sweep_plan.hpp"
#include "study/values.hpp"

namespace ssdsim {
namespace {

/// Keeps the order in which words first came.
class FirstSeen {
public:
    void add(const std::string& word) {
        if (seen_.insert(word).second) words_.push_back(word);
    }
    [[nodiscard]] const std::vector<std::string>& words() const { return words_; }

private:
    std::set<std::string> seen_;
    std::vector<std::string> words_;
};

std::string csv_value(const Json* value) {
    if (value == nullptr || value->is(Json::Type::null)) return "";
    return value->is_number() ? value->dump() : csv_text(label_of(*value));
}

TextRows shortened(TextRows rows) {
    for (std::vector<std::string>& row : rows) std::ranges::transform(row, row.begin(), excerpt);
    return rows;
}

/// It reads each result again for each table, and so holds only the figures that plots and claims need.
class Merger {
public:
    explicit Merger(const detail::SweepPlan& plan)
        : plan_(plan), grid_(plan.grid), readings_{plan.grid, plan.point_of_row} {
        for (const study::Quantity& quantity : plan.quantities())
            quantities_.emplace(quantity.text(), quantity);
        for (const detail::SweepPlan::Entry& entry : plan.points) read(entry);
        summary_.warnings = warnings_.words();
        note_equal_rows();
        for (const study::Plot& plot : plan.plots)
            for (Chart& chart : plot.draw(readings_, plan.timed, summary_.notes))
                charts_.push_back(std::move(chart));
        for (const study::Claim& claim : plan.claims)
            summary_.verdicts.push_back(claim.judge(readings_, plan.as_written));
        summary_.gate = plan.gate.verdict(
            [&](std::size_t row) { return plan_.folder.result(fingerprint(row)); }, summary_.verdicts);
    }

    SweepSummary write() {
        constexpr std::size_t most_on_terminal = 40;
        OutputFile results(plan_.folder.file("results.csv"));
        write_results(results);
        std::optional<OutputFile> means;
        if (grid_.repeats() > 1) write_means(means.emplace(plan_.folder.file("means.csv")));
        std::optional<OutputFile> claims;
        if (!summary_.verdicts.empty()) write_claims(claims.emplace(plan_.folder.file("claims.csv")));
        OutputFile page(plan_.folder.file("report.html"));
        page.write(report());
        if (!means) std::remove(plan_.folder.file("means.csv").c_str());
        if (!claims) std::remove(plan_.folder.file("claims.csv").c_str());
        std::remove(plan_.folder.file("gate.json").c_str());
        if (summary_.gate.gates())
            write_file(plan_.folder.file("gate.json"), summary_.gate.to_json().dump(true) + '\n');
        page.commit();
        if (claims) claims->commit();
        if (means) means->commit();
        results.commit();
        if (cells() <= most_on_terminal)
            summary_.table = aligned(shortened(plotted(most_on_terminal, false)));
        return summary_;
    }

private:
    [[nodiscard]] std::size_t cells() const { return grid_.rows() / grid_.repeats(); }
    [[nodiscard]] const std::string& fingerprint(std::size_t row) const {
        return plan_.points[plan_.point_of_row[row]].fingerprint;
    }

    void read(const detail::SweepPlan::Entry& entry) {
        const Json result = plan_.folder.result(entry.fingerprint);
        Digest figures;
        for (const auto& [path, value] : study::figures_in(result)) {
            columns_.add(path);
            figures.add(path).add(value.dump());
        }
        figure_digests_.push_back(figures.text());
        if (study::is_of_another_build(result)) warnings_.add(study::other_build_warning(result));
        for (const auto& [text, quantity] : quantities_)
            readings_.values[text].push_back(quantity.in(result));
        const bool first_seed = entry.row % grid_.repeats() == 0;
        readings_.series.push_back(first_seed ? result.at("run.series") : Json());
        for (const std::string& latency : plan_.latencies)
            readings_.distributions[latency].push_back(first_seed ? study::distribution_in(result, latency)
                                                                  : Distribution());
        const std::string status = study::status_of(result);
        readings_.troubled.push_back(status != "ok");
        const std::string name = grid_.row_name(entry.row);
        if (status != "ok") summary_.problems.push_back({name, status, study::problem_of(result)});
        if (const Json* warnings = result.find("run.warnings"))
            for (const Json& warning : warnings->items())
                warnings_.add(fmt::format("{}: {}", name, warning.text()));
        if (const Json* notes = result.find("run.notes"))
            for (const Json& note : notes->items()) notes_.add(note.text());
    }

    /// No declaration can foresee every reason: a time with timing off, or a cache that is never full.
    void note_equal_rows() {
        const auto same_figures = [&](std::size_t a, std::size_t b) {
            return figure_digests_[plan_.point_of_row[a]] == figure_digests_[plan_.point_of_row[b]];
        };
        for (std::size_t axis = 0; axis < grid_.axes().size() && summary_.problems.empty(); ++axis) {
            const std::string& name = grid_.axes()[axis].name;
            if (!plan_.idle_axes.contains(name) && grid_.makes_no_difference(axis, same_figures))
                summary_.notes.push_back(
                    fmt::format("{} had no effect: each of its values gave the same figures", name));
        }
    }

    /// An axis gives way to a figure of its name.
    [[nodiscard]] std::string axis_head() const {
        std::string head;
        for (const study::Axis& axis : grid_.axes()) {
            const bool taken = std::ranges::find(columns_.words(), axis.name) != columns_.words().end();
            head += csv_text(taken ? "config." + axis.name : axis.name) + ',';
        }
        return head;
    }

    void write_results(OutputFile& file) const {
        file.write(axis_head() + (grid_.seeds().empty() ? "status" : "seed,status"));
        for (const std::string& column : columns_.words()) file.write(',' + csv_text(column));
        file.write(",problem,run\n");
        for (std::size_t row = 0; row < grid_.rows(); ++row) {
            const Json result = plan_.folder.result(fingerprint(row));
            file.write(grid_.csv_fields(row, true));
            file.write(study::status_of(result));
            for (const std::string& column : columns_.words())
                file.write(',' + csv_value(result.find(column)));
            file.write(
                fmt::format(",{},runs/{}.json\n", csv_text(study::problem_of(result)), fingerprint(row)));
        }
    }

    void write_means(OutputFile& file) const {
        file.write(axis_head() + "seeds,status");
        for (const std::string& column : columns_.words())
            file.write(fmt::format(",{},{}", csv_text(column), csv_text(column + ".ci95")));
        file.write("\n");
        for (std::size_t first = 0; first < grid_.rows(); first += grid_.repeats()) {
            std::vector<std::vector<std::optional<double>>> samples(columns_.words().size());
            std::string status = "ok";
            for (std::size_t row = first; row < first + grid_.repeats(); ++row) {
                const Json result = plan_.folder.result(fingerprint(row));
                if (status == "ok") status = study::status_of(result);
                for (std::size_t i = 0; i < samples.size(); ++i) {
                    const Json* value = result.find(columns_.words()[i]);
                    samples[i].push_back(value != nullptr && value->is_number()
                                             ? std::optional(value->number())
                                             : std::nullopt);
                }
            }
            file.write(fmt::format("{}{},{}", grid_.csv_fields(first, false), grid_.repeats(), status));
            for (const std::vector<std::optional<double>>& column : samples) {
                const std::optional<study::Estimate> mean = study::estimate(column);
                file.write(mean ? fmt::format(",{},{}", mean->mean, *mean->margin) : ",,");
            }
            file.write("\n");
        }
    }

    void write_claims(OutputFile& file) const {
        file.write("claim,where,paper,here,value,verdict,cause,test\n");
        for (const Verdict& verdict : summary_.verdicts) {
            for (const Verdict::Case& one :
                 verdict.cases.empty() ? std::vector<Verdict::Case>(1) : verdict.cases)
                file.write(fmt::format("{},{},{},{},{},{},{},{}\n", csv_text(verdict.claim),
                                       csv_text(one.where), csv_label(verdict.paper), csv_label(one.figure),
                                       one.value ? fmt::format("{}", *one.value) : "", verdict.word(),
                                       csv_text(verdict.cause), csv_text(verdict.test)));
        }
    }

    /// The figures that are plotted, for the first `most` cells: by their paths, or in words and with units.
    [[nodiscard]] TextRows plotted(std::size_t most, bool in_words) const {
        FirstSeen figures;
        for (const study::Plot& plot : plan_.plots)
            for (const study::Quantity& figure : plot.figures()) figures.add(figure.text());
        TextRows rows(1);
        for (const study::Axis& axis : grid_.axes())
            rows[0].push_back(in_words ? plan_.terms.name(axis.name) : axis.name);
        for (const std::string& figure : figures.words())
            rows[0].push_back(in_words ? quantities_.at(figure).words(plan_.terms) : figure);
        const bool with_status = in_words && !summary_.problems.empty();
        if (with_status) rows[0].emplace_back("ended well");
        for (std::size_t i = 0; i < std::min(most, cells()); ++i) {
            const study::Cell cell = grid_.cell(i * grid_.repeats());
            std::vector<std::string>& row = rows.emplace_back();
            for (std::size_t axis = 0; axis < cell.size(); ++axis)
                row.push_back(grid_.axes()[axis].choices[cell[axis]].label);
            for (const std::string& figure : figures.words()) {
                const study::Quantity& quantity = quantities_.at(figure);
                const std::optional<study::Estimate> value = readings_.at(quantity, cell);
                row.push_back(value ? value->text(in_words ? quantity.unit() : Unit::none) : "-");
            }
            if (with_status) row.emplace_back(readings_.troubled[readings_.point(cell)] ? "no" : "yes");
        }
        return rows;
    }

    void add_claims(HtmlPage& page) const {
        if (!summary_.verdicts.empty()) page.heading("Claims");
        for (const Verdict& verdict : summary_.verdicts)
            page.outcome(verdict.word(), verdict.claim, verdict.test, verdict.lines());
    }

    static void add_list(HtmlPage& page, std::string_view heading, std::vector<std::string> lines) {
        constexpr std::size_t most = 20;
        if (lines.size() > most) {
            lines[most] = fmt::format("And {} more, which the files in runs/ have.", lines.size() - most);
            lines.resize(most + 1);
        }
        page.section(heading, lines);
    }

    [[nodiscard]] std::string report() const {
        constexpr std::size_t most_rows = 500;
        HtmlPage page(plan_.title, plan_.description);
        if (!plan_.changes.empty())
            page.paragraph(fmt::format("Changed at every point: {}.", join(plan_.changes, ", ")));
        if (grid_.repeats() > 1)
            page.paragraph(fmt::format(
                "Figures are means over {} seeds, with their 95% confidence intervals.", grid_.repeats()));
        std::vector<std::string> problems;
        problems.reserve(summary_.problems.size());
        for (const SweepSummary::Problem& problem : summary_.problems)
            problems.push_back(fmt::format("{}: {}: {}", problem.point, problem.status, problem.message));
        page.gate(summary_.gate);
        add_list(page, "Points that did not end well", problems);

        page.glossary(plan_.terms.glossary());
        page.charts(charts_);
        add_claims(page);
        add_list(page, "Warnings", summary_.warnings);
        std::vector<std::string> notes = plan_.notes;
        notes.insert(notes.end(), summary_.notes.begin(), summary_.notes.end());
        for (const std::string& note : notes_.words())
            if (std::ranges::count(plan_.notes, note) == 0) notes.push_back(note);
        add_list(page, "Notes", notes);

        page.heading("Figures");
        page.paragraph(
            cells() > most_rows
                ? fmt::format("The first {} rows. results.csv has them all, with every figure.", most_rows)
                : "results.csv has every figure.");
        page.table(plotted(most_rows, true));
        const Point first = grid_.point(0);
        page.heading("Config of " + first.name);
        const Json result = plan_.folder.result(fingerprint(0));
        page.code((result.member("config") != nullptr ? *result.member("config") : first.config).dump(true));
        return page.html();
    }

    const detail::SweepPlan& plan_;
    const study::Grid& grid_;
    study::Readings readings_;
    std::map<std::string, study::Quantity> quantities_;
    std::vector<std::string> figure_digests_;  // of each point
    std::vector<Chart> charts_;
    FirstSeen columns_;
    FirstSeen warnings_;
    FirstSeen notes_;
    SweepSummary summary_;
};

}  // namespace

SweepSummary Sweep::merge() const { return Merger(*plan_).write(); }

}  // namespace ssdsim
