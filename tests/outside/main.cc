#include <gnuradio/mcdmac/allocator.h>
#include <gnuradio/mcdmac/node.h>
#include <gnuradio/mcdmac/settings.h>

#include <iostream>

int main()
{
    using namespace gr::mcdmac;

    allocation_problem problem;
    problem.rates = {{2e6, 2.0}, {5.5e6, 4.9}};
    problem.channels = {{10.0}, {10.0}};
    const auto two_radios = settings::from_text("mac: {radios: 2}");
    const auto block = node::make(two_radios, 1);
    std::cout << allocate(problem).rate_bps << " bit/s, " << block->input_signature()->max_streams()
              << " radios\n";
}
