#pragma once

#include <gnuradio/mcdmac/policy.h>

// A policy's answers as the MAC may use them. Each throws std::runtime_error for a wrong one.
namespace gr::mcdmac::mac {

allocation checked_answer(const allocation_request& request, const allocation& answer);
std::vector<bool> checked_answer(const sensing_request& request, std::vector<bool> answer);
double checked_answer(const backoff_request& request, double answer);

// But for rounding.
bool is_same_allocation(const allocation& left, const allocation& right);

} // namespace gr::mcdmac::mac
