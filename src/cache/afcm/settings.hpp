#pragma once

#include <string>

#include "ssdsim/cache/kit/replacement.hpp"

namespace ssdsim::afcm {

enum class Scheme { dram, sccm, sfcm, afcm };

struct Settings {
    std::string over;
    Scheme scheme = Scheme::afcm;
    Amount dram{64 * MiB};
    Amount nvmm{24 * MiB};
    bool tcow = true;
    Bytes extent = 64 * KiB;
    // Assumptions: the paper ran on real DRAM and gives no times.
    Time dram_time = 1us;
    Time line_time = 30ns;
    Time barrier_time = 100ns;
    Time index_time = 20ns;
    bool sticky = false;
    ReplacementChoice replacement;
    ReplacementChoice nvmm_replacement{"nvmm_replacement"};

    void declare(Parameters& p);
    [[nodiscard]] const char* scheme_name() const;
};

}  // namespace ssdsim::afcm
