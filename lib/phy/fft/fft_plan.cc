#include "phy/fft/fft_plan.h"

namespace gr::mcdmac::phy {
namespace {

constexpr int group_points = FftPlan::lanes * FftPlan::lanes;

Sample twiddle(int numerator, int denominator)
{
    return Sample(std::polar(1.0, -2 * M_PI * numerator / denominator));
}

} // namespace

bool FftPlan::serves(int size)
{
    int left = size / group_points;
    while (left > 1 && next_radix(left) != 0)
        left /= next_radix(left);
    return size % group_points == 0 && left == 1;
}

FftPlan::FftPlan(int size, bool inverse) : inverse(inverse), groups(size / group_points), places{0}
{
    for (int span = 1; span < groups; span *= passes.back().radix) {
        Pass& pass = passes.emplace_back(Pass{next_radix(groups / span), span, {}});
        std::vector<int> spread;
        for (int point = 0; point < span; ++point)
            for (int row = 0; row < pass.radix; ++row) {
                pass.twiddles.push_back(twiddle(point * row, span * pass.radix));
                spread.push_back(places[point] + row * span);
            }
        places = std::move(spread);
    }
    for (int group = 0; group < groups; ++group) {
        for (int row = 0; row < lanes; ++row)
            first_twiddles.push_back(twiddle(group * row, size / lanes));
        for (int row = 1; row < lanes; ++row) {
            const std::size_t first = last_twiddles.size();
            last_twiddles.resize(first + 2 * lanes);
            for (int lane = 0; lane < lanes; ++lane) {
                const Sample factor = twiddle((group * lanes + lane_order[lane]) * row, size);
                last_twiddles[first + lane] = factor.real();
                last_twiddles[first + lanes + lane] = factor.imag();
            }
        }
    }
}

} // namespace gr::mcdmac::phy
