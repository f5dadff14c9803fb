-- Has wrk send the requests in a file, one to a line, such as "GET /path".
-- Arguments: that file, the mean pause in milliseconds, and the seconds at the start that aren't counted.
-- Those are part of the same run, since a gap in the load would let refills start.
local ffi = require("ffi")
ffi.cdef "typedef struct { long seconds; long micros; } moment; int gettimeofday(moment *time, void *zone);"
local time = ffi.new("moment")

local function now()
  ffi.C.gettimeofday(time, nil)
  return tonumber(time.seconds) + tonumber(time.micros) / 1e6
end

local requests, sent = {}, 0
local pause, counted_from, only_thread

function init(args)
  for line in io.lines(args[1]) do
    requests[#requests + 1] = line .. " HTTP/1.1\r\nHost: localhost\r\n\r\n"
  end
  pause, counted_from, counted = tonumber(args[2]), now() + tonumber(args[3]), 0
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
  sent = sent + 1
  return requests[sent % #requests + 1]
end

if os.getenv("PAUSED") then
  function delay()
    return math.floor(math.random() * 2 * pause + 0.5)
  end
end

