-- Wireshark dissector for gr-mcdmac captures (link type USER0).
--   wireshark -X lua_script:mcdmac.lua capture.pcap

local mcdmac = Proto("mcdmac", "MCD-MAC")

local TYPE_NAMES = {"RTS", "CTS", "RES", "Data", "ACK", "Broadcast", "Beacon", "Hello",
                    "Feedback", "Sounding", "Short packet", "Short ACK"}
local ON_DATA_CHANNEL = {Data = true, ACK = true, Sounding = true}
local VERDICTS = {[0] = "granted", "no channel", "no time", "unsynchronised"}
local BROADCAST_ID = 0xffff
local SEAL_BYTES = 30
local NO_POWER = 255
local MAX_DATA_CHANNELS = 64
local FINE_SNR_CODES = 96

local fields = {}

local function declare(kind, name, label, ...)
    fields[name] = ProtoField[kind]("mcdmac." .. name, label, ...)
end

declare("uint8", "capture.version", "Version")
declare("bool", "capture.sent", "Sent by the capturing node", 8, nil, 0x01)
declare("int8", "channel", "Channel (-1 is the CCC, and less a backup)")
declare("uint8", "rate", "Rate index")
declare("double", "power_db", "Power (dB)")
declare("uint16", "capture.node", "Capturing node")
declare("bool", "has_backups", "Has backup control channels", 8, nil, 0x80)
declare("uint8", "version", "Version", base.DEC, nil, 0x60)
declare("bool", "sealed", "Sealed", 8, nil, 0x10)
declare("uint8", "type", "Type", base.DEC, TYPE_NAMES, 0x0f)
declare("uint16", "network", "Network id")
declare("uint16", "src", "Source")
declare("uint16", "dst", "Destination")
declare("uint64", "clock_us", "Network time (us)")
declare("uint8", "taken_controls", "Taken control channels (bit 0 is the CCC)", base.HEX)
declare("uint16", "tag", "Exchange tag")
declare("uint32", "boot", "Boot id", base.HEX)
declare("uint32", "oldest", "Oldest queued packet")
declare("uint32", "backlog.bytes", "Bytes waiting")
declare("uint16", "backlog.pieces", "Pieces waiting")
declare("uint16", "backlog.largest", "Largest packet")
declare("uint8", "dcul.count", "DCUL entries")
declare("uint8", "dcul.channel", "Channel")
declare("bool", "dcul.primary_user", "Primary user", 8, nil, 0x01)
declare("bool", "dcul.neighbour", "Neighbour", 8, nil, 0x02)
declare("uint8", "dcul.minislots", "Minislots held", base.HEX, nil, 0x3c)
declare("bool", "dcul.no_minislots", "No minislots to give", 8, nil, 0x40)
declare("double", "dcul.interference", "Interference (times the noise)")
declare("double", "dcul.max_power", "Power cap (of P_max)")
declare("uint8", "verdict", "Verdict", base.DEC, VERDICTS)
declare("uint32", "retry_after_ns", "Retry after (ns)")
declare("uint32", "grant.lead_ns", "Lead (ns)")
declare("uint32", "grant.data_ns", "Data time of a round (ns)")
declare("uint16", "grant.rounds", "Rounds")
declare("uint16", "grant.max_segments", "Most segments in a round")
declare("uint8", "grant.count", "Granted channels")
declare("uint8", "grant.channel", "Channel")
declare("uint8", "grant.rate", "Rate index")
declare("double", "grant.power_db", "Power (dB of P_max)")
declare("uint8", "minislots", "Minislots (0: whole cycles)", base.HEX)
declare("uint24", "extra_quiet_us", "Extra quiet before each gap (us)")
declare("uint32", "peer_boot", "Boot id of the packet's receiver", base.HEX)
declare("uint16", "uptime_ms", "Uptime (ms)")
declare("uint8", "ceiling.count", "Ceilings")
declare("double", "ceiling", "Power ceiling (of P_max)")
declare("uint8", "open.age", "Age of the open channels (cycles)")
declare("uint8", "open.channel", "Channel")
declare("uint16", "frame_number", "Frame number")
declare("bool", "has_feedback", "Feedback follows", 8, nil, 0x80)
declare("uint8", "chunk.count", "Chunks", base.DEC, nil, 0x7f)
declare("uint16", "chunk.length", "Length")
declare("uint8", "feedback.length", "Length")
declare("uint8", "feedback.set_bytes", "Bytes in a set of channels")
declare("bool", "feedback.closing", "Closing")
declare("uint16", "feedback.clock_us", "Network time, low 16 bits (us)")
declare("bool", "feedback.share.large", "Share is large", 8, nil, 0x80)
declare("uint8", "feedback.share.steps", "Share (steps)", base.DEC, nil, 0x7f)
declare("uint16", "feedback.newest", "Newest frame that arrived")
declare("uint16", "feedback.missing", "Frame that did not arrive")
declare("uint8", "heard.channel", "Channel")
declare("bool", "heard.bad_crc", "CRC failed", 8, nil, 0x80)
declare("double", "heard.snr_db", "SNR (dB)")
declare("double", "sounding.power_db", "Power (dB of P_max)")
declare("uint16", "index", "Segment index")
declare("uint32", "sequence", "Packet number")
declare("uint8", "port", "Port")
declare("uint16", "packet_bytes", "Packet size")
declare("uint16", "offset", "Offset")
declare("bytes", "payload", "Payload")
declare("uint32", "next_expected", "Next packet expected")
declare("bool", "others_waiting", "Other senders are waiting")
declare("bytes", "arrived", "Segments or frames that arrived (bitmap)")
declare("uint8", "hello.count", "Further neighbours")
declare("uint16", "hello.node", "Neighbour")
declare("uint64", "challenge", "Challenge", base.HEX)
declare("uint64", "echo", "Echo", base.HEX)
declare("uint64", "seal.session", "Session", base.HEX)
declare("uint64", "seal.counter", "Counter")
declare("bytes", "seal.tag", "Authentication tag")
mcdmac.fields = fields

local malformed = ProtoExpert.new("mcdmac.malformed", "Not a whole frame of version 1 or 2",
                                  expert.group.MALFORMED, expert.severity.ERROR)
mcdmac.experts = {malformed}

-- Walks through a buffer, and raises an error at its end.
local Cursor = {}
Cursor.__index = Cursor

function Cursor:take(width)
    assert(self.position + width <= self.limit)
    self.position = self.position + width
    return self.buffer(self.position - width, width)
end

function Cursor:show(tree, name, width)
    local range = self:take(width)
    tree:add(fields[name], range)
    return range
end

function Cursor:show_rest(tree, name)
    local width = self.limit - self.position
    if width > 0 then
        self:show(tree, name, width)
    end
    return width
end

function Cursor:subtree(tree, width, label)
    return tree:add(self.buffer(self.position, width), label)
end

-- Bits count from the least significant.
local function has_bit(byte, bit)
    return math.floor(byte / 2 ^ bit) % 2 == 1
end

local function list(numbers)
    return "[" .. table.concat(numbers, " ") .. "]"
end

local function show_cap(cursor, tree, name)
    local range = cursor:take(1)
    local cap = range:uint() == NO_POWER and 0 or 10 ^ (-range:uint() / 40)
    return cap, tree:add(fields[name], range, cap)
end

local function show_power(cursor, tree, name)
    local range = cursor:take(2)
    tree:add(fields[name], range, -range:uint() / 500)
end

-- Returns the set's channels, and its subtree.
local function show_channel_set(cursor, tree, width, label)
    local range, channels = cursor:take(width), {}
    for channel = 0, 8 * width - 1 do
        if has_bit(range:range(width - 1 - math.floor(channel / 8), 1):uint(), channel % 8) then
            table.insert(channels, channel)
        end
    end
    return channels, tree:add(range, label .. ": " .. list(channels))
end

local function show_open_channels(cursor, tree, width)
    local channels, subtree = show_channel_set(cursor, tree, width, "Open channels")
    for _, channel in ipairs(channels) do
        subtree:add(fields["open.channel"], channel):set_generated()
    end
    return "open " .. list(channels)
end

local function show_rts(cursor, tree, version)
    cursor:show(tree, "tag", 2)
    cursor:show(tree, "boot", 4)
    cursor:show(tree, "oldest", 4)
    local bytes = cursor:show(tree, "backlog.bytes", 4):uint()
    cursor:show(tree, "backlog.pieces", 2)
    cursor:show(tree, "backlog.largest", 2)
    local free = {}
    for channel = 0, cursor:show(tree, "dcul.count", 1):uint() - 1 do
        local entry = cursor:subtree(tree, 3, "DCUL entry " .. channel)
        entry:add(fields["dcul.channel"], channel):set_generated()
        local flags = cursor:show(entry, "dcul.primary_user", 1)
        entry:add(fields["dcul.neighbour"], flags)
        if version > 1 then
            entry:add(fields["dcul.minislots"], flags)
            entry:add(fields["dcul.no_minislots"], flags)
        end
        local rise = cursor:take(1)
        entry:add(fields["dcul.interference"], rise, 10 ^ (rise:uint() / 40) - 1)
        show_cap(cursor, entry, "dcul.max_power")
        if flags:uint() % 2 == 0 then
            table.insert(free, channel)
        end
    end
    if version > 1 then
        cursor:show(tree, "minislots", 1)
        cursor:show(tree, "extra_quiet_us", 3)
        cursor:show(tree, "uptime_ms", 2)
    end
    return string.format("%d bytes waiting, free %s", bytes, list(free))
end

-- What makes a grant a reservation.
local function show_terms(cursor, tree)
    cursor:show(tree, "oldest", 4)
    local minislots = cursor:show(tree, "minislots", 1):uint()
    cursor:show(tree, "extra_quiet_us", 3)
    cursor:show(tree, "uptime_ms", 2)
    cursor:show(tree, "open.age", 1)
    local count, reserved = cursor:show(tree, "ceiling.count", 1):uint(), {}
    assert(count <= MAX_DATA_CHANNELS)
    for channel = 0, count - 1 do
        local ceiling, item = show_cap(cursor, tree, "ceiling")
        item:prepend_text("Channel " .. channel .. ": ")
        if ceiling > 0 then
            table.insert(reserved, channel)
        end
    end
    local part = minislots > 0 and string.format(" in minislots 0x%x", minislots) or ""
    return count > 0 and list(reserved) .. part .. ", " ..
               show_open_channels(cursor, tree, math.ceil(count / 8))
end

local function show_reply(cursor, tree, version)
    cursor:show(tree, "tag", 2)
    cursor:show(tree, "boot", 4)
    local verdict = cursor:show(tree, "verdict", 1):uint()
    cursor:show(tree, verdict == 0 and "grant.lead_ns" or "retry_after_ns", 4)
    local data_ms = cursor:show(tree, "grant.data_ns", 4):uint() / 1e6
    local rounds = cursor:show(tree, "grant.rounds", 2):uint()
    cursor:show(tree, "grant.max_segments", 2)
    local channels = {}
    for _ = 1, cursor:show(tree, "grant.count", 1):uint() do
        local entry = cursor:subtree(tree, 4, "Granted channel")
        table.insert(channels, cursor:show(entry, "grant.channel", 1):uint())
        cursor:show(entry, "grant.rate", 1)
        show_power(cursor, entry, "grant.power_db")
    end
    local terms = version > 1 and show_terms(cursor, tree)
    if verdict ~= 0 then
        return "refused: " .. (VERDICTS[verdict] or "unknown cause")
    elseif terms then
        return string.format("%.0f ms on %s", data_ms, terms)
    end
    return string.format("%d x %.3f ms on %s", rounds, data_ms, list(channels))
end

-- Which part of which packet a segment or a chunk holds.
local function show_part(cursor, tree)
    local part = {sequence = cursor:show(tree, "sequence", 2):uint()}
    cursor:show(tree, "port", 1)
    part.size = cursor:show(tree, "packet_bytes", 2):uint()
    part.offset = cursor:show(tree, "offset", 2):uint()
    return part
end

local function describe_part(part)
    return string.format("packet %d, bytes %d to %d of %d", part.sequence, part.offset,
                         part.offset + part.bytes, part.size)
end

local function show_segment(cursor, tree)
    cursor:show(tree, "tag", 2)
    cursor:show(tree, "index", 2)
    local part = show_part(cursor, tree)
    part.bytes = cursor:show_rest(tree, "payload")
    return part.bytes == 0 and "probe" or describe_part(part)
end

local function show_ack(cursor, tree)
    cursor:show(tree, "tag", 2)
    local next_expected = cursor:show(tree, "next_expected", 4):uint()
    local flags = cursor:take(1)
    tree:add(fields.others_waiting, flags, flags:bitfield(7))
    cursor:show_rest(tree, "arrived")
    return "expects packet " .. next_expected
end

local function show_heard_channels(cursor, tree, width)
    local channels, subtree = show_channel_set(cursor, tree, width, "Heard on")
    for _, channel in ipairs(channels) do
        local entry = cursor:subtree(subtree, 1, "Last frame on channel " .. channel)
        entry:add(fields["heard.channel"], channel):set_generated()
        local range = cursor:show(entry, "heard.bad_crc", 1)
        local code = range:bitfield(1, 7)
        entry:add(fields["heard.snr_db"], range,
                  code < FINE_SNR_CODES and code / 4 - 4 or code - FINE_SNR_CODES + 20)
    end
end

-- Zeros after the last one only fill the byte, so they name no missing frame.
local function show_arrivals(cursor, tree, newest)
    local width = cursor.limit - cursor.position
    if width == 0 then
        return
    end
    local bitmap, has_older = cursor:show(tree, "arrived", width), false
    for back = 8 * width - 1, 0, -1 do
        if has_bit(bitmap:range(math.floor(back / 8), 1):uint(), back % 8) then
            has_older = true
        elseif has_older then
            tree:add(fields["feedback.missing"], (newest - back) % 0x10000):set_generated()
        end
    end
end

local function show_feedback(cursor, parent)
    local length = cursor:take(1)
    local limit = cursor.limit
    cursor.limit = cursor.position + length:uint()
    assert(cursor.limit <= limit)
    local tree = parent:add(cursor.buffer(cursor.position - 1, length:uint() + 1), "Feedback")
    tree:add(fields["feedback.length"], length)

    local flags = cursor:take(1)
    local width, closing = flags:bitfield(0, 3) + 1, flags:bitfield(7)
    tree:add(fields["feedback.set_bytes"], flags, width)
    tree:add(fields["open.age"], flags, flags:bitfield(3, 3))
    tree:add(fields.others_waiting, flags, flags:bitfield(6))
    tree:add(fields["feedback.closing"], flags, closing)
    cursor:show(tree, "feedback.clock_us", 2)
    tree:add(fields["feedback.share.steps"], cursor:show(tree, "feedback.share.large", 1))
    local next_expected = cursor:show(tree, "next_expected", 2):uint()
    local newest = cursor:show(tree, "feedback.newest", 2):uint()
    local open = show_open_channels(cursor, tree, width)
    show_heard_channels(cursor, tree, width)
    show_arrivals(cursor, tree, newest)
    cursor.limit = limit
    return string.format("expects packet %d, %s%s", next_expected, open,
                         closing == 1 and ", closing" or "")
end

-- All the headers come before all the payloads, and the last chunk runs to the frame's end.
local function show_chunks(cursor, tree, count)
    local parts, bytes = {}, 0
    for index = 1, count do
        local entry = cursor:subtree(tree, index < count and 9 or 7, "Chunk")
        local part = show_part(cursor, entry)
        part.entry = entry
        part.bytes = index < count and cursor:show(entry, "chunk.length", 2):uint()
        parts[index] = part
    end
    for _, part in ipairs(parts) do
        part.bytes = part.bytes or cursor.limit - cursor.position
        if part.bytes > 0 then
            cursor:show(part.entry, "payload", part.bytes)
        end
        part.entry:append_text(": " .. describe_part(part))
        bytes = bytes + part.bytes
    end
    return count == 1 and describe_part(parts[1]) or
               string.format("%d bytes of %d packets from %d", bytes, count, parts[1].sequence)
end

local function show_aggregate(cursor, tree, _, name)
    cursor:show(tree, "tag", 1)
    local summary = {"frame " .. cursor:show(tree, "frame_number", 2):uint()}
    local contents = cursor:show(tree, "has_feedback", 1)
    tree:add(fields["chunk.count"], contents)
    local count = contents:bitfield(1, 7)
    assert((count == 0) == (name == "ACK"))
    local feedback = contents:bitfield(0) == 1 and show_feedback(cursor, tree)
    if count > 0 then
        table.insert(summary, show_chunks(cursor, tree, count))
    end
    if feedback then
        table.insert(summary, feedback)
    end
    return table.concat(summary, "; ")
end

local function show_ccc_feedback(cursor, tree)
    cursor:show(tree, "tag", 1)
    return show_feedback(cursor, tree)
end

local function show_sounding(cursor, tree)
    cursor:show(tree, "tag", 2)
    show_power(cursor, tree, "sounding.power_db")
    return ""
end

local function show_broadcast(cursor, tree)
    cursor:show(tree, "boot", 4)
    cursor:show(tree, "sequence", 4)
    cursor:show(tree, "port", 1)
    return cursor:show_rest(tree, "payload") .. " bytes"
end

local function show_short_packet(cursor, tree)
    cursor:show(tree, "boot", 4)
    local sequence = cursor:show(tree, "sequence", 4):uint()
    cursor:show(tree, "peer_boot", 4)
    cursor:show(tree, "port", 1)
    return string.format("packet %d, %d bytes", sequence, cursor:show_rest(tree, "payload"))
end

local function show_short_ack(cursor, tree)
    cursor:show(tree, "boot", 4)
    local sequence = cursor:show(tree, "sequence", 4):uint()
    cursor:show(tree, "peer_boot", 4)
    cursor:show(tree, "uptime_ms", 2)
    return "packet " .. sequence
end

local function show_beacon()
    return ""
end

local function show_hello(cursor, tree, version)
    cursor:show(tree, "challenge", 8)
    cursor:show(tree, "echo", 8)
    local count = version > 1 and cursor:show(tree, "hello.count", 1):uint() or 0
    for _ = 1, count do
        local entry = cursor:subtree(tree, 18, "Further neighbour")
        cursor:show(entry, "hello.node", 2)
        cursor:show(entry, "challenge", 8)
        cursor:show(entry, "echo", 8)
    end
    return count > 0 and "and to " .. count .. " more" or ""
end

-- By version, then by type.
local SHOW_BODY = {
    {show_rts, show_reply, show_reply, show_segment, show_ack, show_broadcast, show_beacon,
     show_hello},
    {show_rts, show_reply, show_reply, show_aggregate, show_aggregate, show_broadcast, show_beacon,
     show_hello, show_ccc_feedback, show_sounding, show_short_packet, show_short_ack},
}

local function show_capture_header(cursor, tree)
    local capture = cursor:subtree(tree, 8, "Capture")
    assert(cursor:show(capture, "capture.version", 1):uint() == 1)
    cursor:show(capture, "capture.sent", 1)
    local channel = cursor:show(capture, "channel", 1):int()
    cursor:show(capture, "rate", 1)
    local power = cursor:take(2)
    capture:add(fields.power_db, power, power:int() / 100)
    cursor:show(capture, "capture.node", 2)
    if channel < -1 then
        return "CCC+" .. -1 - channel
    end
    return channel < 0 and "CCC" or "ch " .. channel
end

local function show_frame(cursor, pinfo, tree)
    local place = show_capture_header(cursor, tree)
    local first = cursor:show(tree, "version", 1)
    tree:add(fields.has_backups, first)
    tree:add(fields.sealed, first)
    tree:add(fields.type, first)
    local has_backups, version = first:bitfield(0) == 1, first:bitfield(1, 2)
    local sealed, kind = first:bitfield(3, 1) == 1, first:bitfield(4, 4)
    local name, show_body = TYPE_NAMES[kind], assert(SHOW_BODY[version][kind])

    cursor:show(tree, "network", 2)
    pinfo.cols.src = tostring(cursor:show(tree, "src", 2):uint())
    local destination = cursor:show(tree, "dst", 2):uint()
    pinfo.cols.dst = destination == BROADCAST_ID and "all" or tostring(destination)
    if not ON_DATA_CHANNEL[name] then
        cursor:show(tree, "clock_us", 6)
    end
    if has_backups then
        assert(not ON_DATA_CHANNEL[name])
        cursor:show(tree, "taken_controls", 1)
    end

    cursor.limit = cursor.limit - (sealed and SEAL_BYTES or 0)
    local summary = show_body(cursor, tree, version, name)
    assert(cursor.position == cursor.limit)
    if sealed then
        cursor.limit = cursor.limit + SEAL_BYTES
        local seal = cursor:subtree(tree, SEAL_BYTES, "Seal")
        cursor:show(seal, "seal.session", 8)
        cursor:show(seal, "seal.counter", 6)
        cursor:show(seal, "seal.tag", 16)
    end
    pinfo.cols.info = string.format("%-5s %s %s", place, name, summary)
end

function mcdmac.dissector(buffer, pinfo, root)
    pinfo.cols.protocol = "MCD-MAC"
    local tree = root:add(mcdmac, buffer())
    local cursor = setmetatable({buffer = buffer, position = 0, limit = buffer:len()}, Cursor)
    if not pcall(show_frame, cursor, pinfo, tree) then
        tree:add_proto_expert_info(malformed)
        pinfo.cols.info = "Malformed"
    end
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, mcdmac)
