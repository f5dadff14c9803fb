-- wrk's requests for the whole application: reads by Zipf's law, and writes to any bag.
-- Arguments: the read route, the write route, the share of writes, the racks, the bags in each, the mean pause in milliseconds,
-- and the seconds at the start that aren't counted. They are part of the same run, since a gap in the load would let refills start.
local ffi = require("ffi")
ffi.cdef "typedef struct { long seconds; long micros; } moment; int gettimeofday(moment *time, void *zone);"
local time = ffi.new("moment")

local function now()
  ffi.C.gettimeofday(time, nil)
  return tonumber(time.seconds) + tonumber(time.micros) / 1e6
end

local reads, writes, shares = {}, {}, {}
local write_share, pause, counted_from, only_thread

function init(args)
  write_share, pause = tonumber(args[3]), tonumber(args[6])
  local racks, sum = tonumber(args[4]), 0
  for rank = 1, racks do
    sum = sum + 1 / rank
    shares[rank] = sum
    reads[rank] = wrk.format("GET", args[1] .. (rank - 1))
  end
  for bag = 1, racks * tonumber(args[5]) do
    writes[bag] = wrk.format("POST", args[2] .. (bag - 1), nil, "")
  end
  math.randomseed(os.time())
  counted_from, counted = now() + tonumber(args[7]), 0
end

function setup(thread)
  only_thread = thread
end

function done()
  print("Counted requests/sec: " .. only_thread:get("counted") / only_thread:get("seconds"))
end

-- A connection sends its next request when it has the last one's response.
function request()
  seconds = now() - counted_from
  if seconds > 0 then
    counted = counted + 1
  end
  if math.random() < write_share then
    return writes[math.random(#writes)]
  end
  local wanted, low, high = math.random() * shares[#shares], 1, #shares
  while low < high do
    local middle = math.floor((low + high) / 2)
    if shares[middle] < wanted then low = middle + 1 else high = middle end
  end
  return reads[low]
end

if os.getenv("PAUSED") then
  function delay()
    return math.floor(math.random() * 2 * pause + 0.5)
  end
end
