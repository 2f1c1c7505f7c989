#include "ssdsim/trace/writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "ssdsim/trace/format.hpp"
#include "trace/digits.hpp"
#include "trace/native_lines.hpp"
#include "trace/notes.hpp"

namespace ssdsim {
namespace {

enum class Target { native, spc, mqsim, disksim, fio, fio2 };

/// `time` in units of 10^`shift` ns, exactly, with at least `decimals` decimals.
std::string decimal_time(Time time, std::size_t shift, std::size_t decimals) {
    std::string text = fmt::format("{:0{}}", time.count(), shift + 1);
    const std::size_t point = text.size() - shift;
    while (text.size() > point + decimals && text.back() == '0') text.pop_back();
    if (text.size() > point) text.insert(point, 1, '.');
    return text;
}

class TraceWriter {
public:
    TraceWriter(const Source& source, Target target, OutputFile& out)
        : trace_(dynamic_cast<const Trace*>(&source)), target_(target), out_(out) {
        if (source.is_file_level() && target != Target::native)
            throw InputError("only the native format can hold a file-level trace");
        if (target == Target::fio && !source.has_arrival_times()) target_ = Target::fio2;
        if (target_ == Target::native) out_.write(native_header(source.is_file_level()));
        if (is_fio()) print("fio version {} iolog\n", target_ == Target::fio ? 3 : 2);
        if (target_ == Target::fio2 && source.has_arrival_times())
            notes_.add("a version 2 iolog has no times");
        if (target_ != Target::fio2 && !source.has_arrival_times())
            notes_.add(
                "the times that were written are only nominal. To replay without them, give --set "
                "host.replay=closed");
    }

    void write(const Request& request) {
        if (needs_zones(request.op) && target_ != Target::native)
            throw InputError(
                "only the native format can hold appends and zone commands. Choose it, or give "
                "--without-zones");
        now_ = request.time;
        if (target_ != Target::native && request.stream != 0) notes_.count("requests that lost their stream");
        if (target_ == Target::native) {
            out_.write(native_line(request, name(request.volume)));
        } else if (is_fio()) {
            write_fio(request);
        } else if (request.op == Op::read || request.op == Op::write) {
            write_sectors(request);
        } else {
            notes_.count("trims and flushes, which the format cannot hold, left out");
        }
    }

    std::vector<std::string> finish() {
        for (const std::string& file : names_)
            if (is_fio() && !file.empty()) print("{}{} close\n", fio_time(), file);
        return notes_.sentences();
    }

private:
    template <class... Values>
    void print(fmt::format_string<Values...> pattern, Values&&... values) {
        out_.write(fmt::format(pattern, std::forward<Values>(values)...));
    }

    [[nodiscard]] bool is_fio() const { return target_ == Target::fio || target_ == Target::fio2; }
    /// From 1, since fio does not wait after a line whose time is 0.
    [[nodiscard]] std::string fio_time() const {
        return target_ == Target::fio ? fmt::format("{} ", now_ / 1us + 1) : "";
    }

    void write_fio(const Request& request) {
        if (target_ == Target::fio && now_ % 1us != 0ns) notes_.count("times cut to whole microseconds");
        const std::string& file = name(request.volume);
        // fio keeps 32 bits of a length, and makes a buffer as large as the longest.
        const Bytes piece = request.length < 4 * GiB ? request.length : GiB;
        if (piece < request.length) notes_.count("requests of 4 GiB or more, split into pieces of 1 GiB");
        Bytes done = 0;
        do {
            print("{}{} {} {} {}\n", fio_time(), file, request.op == Op::flush ? "sync" : name_of(request.op),
                  request.offset + done, std::min(piece, request.length - done));
            done += piece;
        } while (done < request.length);
    }

    void write_sectors(const Request& request) {
        const bool read = request.op == Op::read;
        const std::uint64_t sector = request.offset / sector_size;
        const Bytes bytes = request.length + request.offset % sector_size;
        if (bytes != request.length || (target_ != Target::spc && bytes % sector_size != 0))
            notes_.count("requests widened to fit whole sectors");
        if (target_ == Target::spc)
            return print("{},{},{},{},{}\n", name(request.volume), sector, bytes, read ? 'r' : 'w',
                         decimal_time(now_, 9, 6));
        print("{} {} {} {} {}\n",
              target_ == Target::disksim ? decimal_time(now_, 6, 3) : decimal_time(now_, 0, 0),
              name(request.volume), sector, divide_up(bytes, sector_size), read ? 1 : 0);
    }

    const std::string& name(std::uint32_t volume) {
        if (volume >= names_.size()) names_.resize(volume + 1);
        std::string& name = names_[volume];
        if (!name.empty()) return name;
        const std::string own = trace_ != nullptr ? trace_->volume_name(volume) : std::to_string(volume);
        name = spelling(own);
        while (name.empty() || !taken_.insert(name).second)
            name = fmt::format("{}{}", is_fio() ? "volume" : "", next_number_++);
        if (!is_fio() && target_ != Target::native && name != own &&
            notes_.count("volumes given a new number"))
            notes_.locate(fmt::format("`{}`, now {}", excerpt(own), name));
        if (is_fio()) print("{0}{1} add\n{0}{1} open\n", fio_time(), name);
        return name;
    }

    /// How the format would write a volume's name; empty if it cannot.
    [[nodiscard]] std::string spelling(const std::string& own) const {
        std::uint64_t number = 0;
        const bool numeric = parse_digits(own, number);
        if (target_ == Target::native) {
            const std::string field = csv_text(own);
            // Outside quotes, a reader drops padding and remarks.
            return field.starts_with('"') || field.find(' ') == std::string::npos ? field : '"' + field + '"';
        }
        if (!is_fio()) return numeric ? std::to_string(number) : "";
        // fio reads a name up to a blank, and at most 256 bytes of it.
        const bool plain =
            own.size() <= 256 && std::ranges::all_of(own, [](unsigned char c) { return c > '#'; });
        return numeric ? "volume" + own : plain ? own : "";
    }

    const Trace* trace_;
    Target target_;
    OutputFile& out_;
    Time now_{};
    std::vector<std::string> names_;
    std::set<std::string> taken_;
    std::uint64_t next_number_ = 0;
    TraceNotes notes_;
};

}  // namespace

std::string native_header(bool of_files) {
    return fmt::format("time_us,op,offset,length,{},stream\n", of_files ? "file" : "volume");
}

std::string native_line(const Request& request, std::string_view volume) {
    return fmt::format("{},{},{},{},{},{}\n", decimal_time(request.time, 3, 0), name_of(request.op),
                       request.offset, request.length, volume, request.stream);
}

std::vector<std::string> writable_formats() { return {"native", "spc", "mqsim", "disksim", "fio", "fio2"}; }

std::string format_for_path(std::string_view path) {
    const std::string name = lower_case(path);
    if (name.ends_with(".iolog")) return "fio";
    for (const std::string& format : writable_formats())
        if (name.ends_with('.' + format)) return format;
    return "native";
}

std::vector<std::string> write_trace(Source& source, std::string_view format, OutputFile& out) {
    const std::vector<std::string> formats = writable_formats();
    const auto found = std::ranges::find(formats, format);
    if (found == formats.end())
        throw InputError(fmt::format("cannot write the format `{}`. Choose one of {}", excerpt(format),
                                     join(formats, ", ")));
    TraceWriter writer(source, static_cast<Target>(found - formats.begin()), out);
    std::vector<Request> batch(256);
    while (const std::size_t count = source.read(batch))
        for (const Request& request : std::span(batch).first(count)) writer.write(request);
    return writer.finish();
}

}  // namespace ssdsim
