#include "mac/security/sealing.h"

#include "mac/frames/codec.h"
#include "mac/frames/wire.h"

#include <sodium.h>

#include <algorithm>
#include <stdexcept>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t tag_bytes = crypto_aead_xchacha20poly1305_ietf_ABYTES;
constexpr std::size_t number_bytes = seal_bytes - tag_bytes;
constexpr std::size_t sender_offset = 3;

using Nonce = std::array<std::uint8_t, crypto_aead_xchacha20poly1305_ietf_NPUBBYTES>;

void start_sodium()
{
    static const bool started = sodium_init() >= 0;
    if (!started)
        throw std::runtime_error("libsodium did not start");
}

enum class KeyUse : std::uint64_t { cipher = 1, challenge = 2 };

Key derive_key(const Key& shared, KeyUse use)
{
    Key key;
    crypto_kdf_derive_from_key(key.data(), key.size(), static_cast<std::uint64_t>(use), "mcdmac_2",
                               shared.data());
    return key;
}

// Frames of version 1 are sealed with the shared key itself.
Key cipher_key(const Key& shared, const Bytes& frame)
{
    return peek_version(frame) == 1 ? shared : derive_key(shared, KeyUse::cipher);
}

void put_number(Bytes& bytes, SessionCounter number)
{
    FieldWriter wire{bytes};
    wire.field(number.session, 8);
    wire.field(number.counter, 6);
}

Nonce nonce_of(const Bytes& frame, std::size_t plain_bytes)
{
    Nonce nonce{};
    std::copy_n(&frame[plain_bytes], number_bytes, nonce.data());
    std::copy_n(&frame[sender_offset], sizeof(NodeId), &nonce[number_bytes]);
    return nonce;
}

} // namespace

void seal_frame(const Key& key, SessionCounter number, Bytes& frame)
{
    start_sodium();
    const std::size_t plain = frame.size();
    const std::size_t readable = payload_offset(frame, plain);
    frame[0] |= sealed_flag;
    put_number(frame, number);
    frame.resize(plain + seal_bytes);
    crypto_aead_xchacha20poly1305_ietf_encrypt_detached(
        &frame[readable], &frame[plain + number_bytes], nullptr, &frame[readable], plain - readable,
        frame.data(), readable, nullptr, nonce_of(frame, plain).data(),
        cipher_key(key, frame).data());
}

std::optional<SessionCounter> open_frame(const Key& key, Bytes& frame)
{
    start_sodium();
    if (frame.size() < header_bytes + seal_bytes || !(frame[0] & sealed_flag))
        return std::nullopt;
    const std::size_t plain = frame.size() - seal_bytes;
    const std::size_t readable = payload_offset(frame, plain);
    if (crypto_aead_xchacha20poly1305_ietf_decrypt_detached(
            &frame[readable], nullptr, &frame[readable], plain - readable,
            &frame[plain + number_bytes], frame.data(), readable, nonce_of(frame, plain).data(),
            cipher_key(key, frame).data()) != 0)
        return std::nullopt;
    FieldReader trailer{frame, plain};
    const SessionCounter number{trailer.next(8), trailer.next(6)};
    frame.resize(plain);
    frame[0] &= ~sealed_flag;
    return number;
}

std::uint64_t make_challenge(const Key& key, SessionCounter own, NodeId peer, std::int64_t period)
{
    start_sodium();
    Bytes input;
    put_number(input, own);
    FieldWriter{input}.field(peer, 2);
    FieldWriter{input}.field(period, 8);
    const Key hash_key = derive_key(key, KeyUse::challenge);
    Bytes digest(crypto_generichash_BYTES_MIN);
    crypto_generichash(digest.data(), digest.size(), input.data(), input.size(), hash_key.data(),
                       hash_key.size());
    return FieldReader{digest}.next(8) | 1;
}

} // namespace gr::mcdmac::mac
