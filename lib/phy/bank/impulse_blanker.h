#pragma once

#include "phy/samples.h"

namespace gr::mcdmac::phy {

// Finds impulses in the filter bank's overlapping blocks of wide samples. An impulse stands far
// above the block's background, and little around it is nearly as strong. The second test spares
// every signal that lasts, including its first and last samples.
class ImpulseBlanker
{
public:
    struct Span {
        std::size_t first;
        std::size_t end;
    };

    // Each block starts `hop` samples after the one before.
    ImpulseBlanker(double sample_rate_hz, std::size_t block_samples, std::size_t hop);

    // Comes first for each block, and again if its samples change. The same pass tells whether any
    // I or Q reaches `level`, as any_reaches() does.
    bool measure(const Sample* block, float level);
    // The block's impulses, in order.
    const std::vector<Span>& find(const Sample* block);
    void reset();

private:
    float* energies() { return &d_energies[d_reach]; }
    bool is_isolated(int segment, float usual_energy);
    void add_span(const Sample* block, int segment);
    void add_spans(const Sample* block, float background);

    std::size_t d_block_samples;
    int d_segment_samples;
    int d_segments; // in a block
    int d_hop_segments;
    int d_margin_segments; // half of the blocks' overlap
    int d_near;            // a segment's neighbourhood, to each side
    int d_reach;           // the longer of these two
    // Of the block's segments, with d_reach earlier ones before them and as many zeros after.
    std::vector<float> d_energies;
    std::vector<Span> d_spans;
};

} // namespace gr::mcdmac::phy
