-- Wireshark dissector for gr-mcdmac captures (link type USER0).
--   wireshark -X lua_script:mcdmac.lua capture.pcap

local mcdmac = Proto("mcdmac", "MCD-MAC")

local TYPE_NAMES = {"RTS", "CTS", "RES", "Data", "ACK", "Broadcast", "Beacon", "Hello"}
local VERDICTS = {[0] = "granted", "no channel", "no time", "unsynchronised"}
local BROADCAST_ID = 0xffff
local SEAL_BYTES = 30
local NO_POWER = 255

local fields = {}

local function declare(kind, name, label, ...)
    fields[name] = ProtoField[kind]("mcdmac." .. name, label, ...)
end

declare("uint8", "capture.version", "Version")
declare("bool", "capture.sent", "Sent by the capturing node", 8, nil, 0x01)
declare("int8", "channel", "Channel (-1 is the CCC)")
declare("uint8", "rate", "Rate index")
declare("double", "power_db", "Power (dB)")
declare("uint16", "capture.node", "Capturing node")
declare("uint8", "version", "Version", base.DEC, nil, 0xe0)
declare("bool", "sealed", "Sealed", 8, nil, 0x10)
declare("uint8", "type", "Type", base.DEC, TYPE_NAMES, 0x0f)
declare("uint16", "network", "Network id")
declare("uint16", "src", "Source")
declare("uint16", "dst", "Destination")
declare("uint64", "clock_us", "Network time (us)")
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
declare("uint16", "index", "Segment index")
declare("uint32", "sequence", "Packet number")
declare("uint8", "port", "Port")
declare("uint16", "packet_bytes", "Packet size")
declare("uint16", "offset", "Offset")
declare("bytes", "payload", "Payload")
declare("uint32", "next_expected", "Next packet expected")
declare("bool", "others_waiting", "Other senders are waiting", 8, nil, 0x01)
declare("bytes", "arrived", "Segments arrived (bitmap)")
declare("uint64", "challenge", "Challenge", base.HEX)
declare("uint64", "echo", "Echo", base.HEX)
declare("uint64", "seal.session", "Session", base.HEX)
declare("uint64", "seal.counter", "Counter")
declare("bytes", "seal.tag", "Authentication tag")
mcdmac.fields = fields

local malformed = ProtoExpert.new("mcdmac.malformed", "Not a whole version 1 frame",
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

local function show_rts(cursor, tree)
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
        local rise, cap = cursor:take(1), cursor:take(1)
        entry:add(fields["dcul.interference"], rise, 10 ^ (rise:uint() / 40) - 1)
        entry:add(fields["dcul.max_power"], cap,
                  cap:uint() == NO_POWER and 0 or 10 ^ (-cap:uint() / 40))
        if flags:uint() % 2 == 0 then
            table.insert(free, channel)
        end
    end
    return string.format("%d bytes waiting, free [%s]", bytes, table.concat(free, " "))
end

local function show_reply(cursor, tree)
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
        local power = cursor:take(2)
        entry:add(fields["grant.power_db"], power, -power:uint() / 500)
    end
    if verdict ~= 0 then
        return "refused: " .. (VERDICTS[verdict] or "unknown cause")
    end
    return string.format("%d x %.3f ms on [%s]", rounds, data_ms, table.concat(channels, " "))
end

local function show_data(cursor, tree)
    cursor:show(tree, "tag", 2)
    cursor:show(tree, "index", 2)
    local sequence = cursor:show(tree, "sequence", 2):uint()
    cursor:show(tree, "port", 1)
    local size = cursor:show(tree, "packet_bytes", 2):uint()
    local offset = cursor:show(tree, "offset", 2):uint()
    local bytes = cursor:show_rest(tree, "payload")
    if bytes == 0 then
        return "probe"
    end
    return string.format("packet %d, bytes %d to %d of %d", sequence, offset, offset + bytes, size)
end

local function show_ack(cursor, tree)
    cursor:show(tree, "tag", 2)
    local next_expected = cursor:show(tree, "next_expected", 4):uint()
    cursor:show(tree, "others_waiting", 1)
    cursor:show_rest(tree, "arrived")
    return "expects packet " .. next_expected
end

local function show_broadcast(cursor, tree)
    cursor:show(tree, "boot", 4)
    cursor:show(tree, "sequence", 4)
    cursor:show(tree, "port", 1)
    return cursor:show_rest(tree, "payload") .. " bytes"
end

local function show_beacon()
    return ""
end

local function show_hello(cursor, tree)
    cursor:show(tree, "challenge", 8)
    cursor:show(tree, "echo", 8)
    return ""
end

local SHOW_BODY = {show_rts, show_reply, show_reply, show_data, show_ack, show_broadcast,
                   show_beacon, show_hello}

local function show_capture_header(cursor, tree)
    local capture = cursor:subtree(tree, 8, "Capture")
    assert(cursor:show(capture, "capture.version", 1):uint() == 1)
    cursor:show(capture, "capture.sent", 1)
    local channel = cursor:show(capture, "channel", 1):int()
    cursor:show(capture, "rate", 1)
    local power = cursor:take(2)
    capture:add(fields.power_db, power, power:int() / 100)
    cursor:show(capture, "capture.node", 2)
    return channel < 0 and "CCC" or "ch " .. channel
end

local function show_frame(cursor, pinfo, tree)
    local place = show_capture_header(cursor, tree)
    local first = cursor:show(tree, "version", 1)
    tree:add(fields.sealed, first)
    tree:add(fields.type, first)
    assert(first:bitfield(0, 3) == 1)
    local sealed, kind = first:bitfield(3, 1) == 1, first:bitfield(4, 4)
    local name = TYPE_NAMES[kind]

    cursor:show(tree, "network", 2)
    pinfo.cols.src = tostring(cursor:show(tree, "src", 2):uint())
    local destination = cursor:show(tree, "dst", 2):uint()
    pinfo.cols.dst = destination == BROADCAST_ID and "all" or tostring(destination)
    if name ~= "Data" and name ~= "ACK" then
        cursor:show(tree, "clock_us", 6)
    end

    cursor.limit = cursor.limit - (sealed and SEAL_BYTES or 0)
    local summary = SHOW_BODY[kind](cursor, tree)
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
