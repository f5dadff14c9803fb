-- wrk's requests for the whole application: reads by Zipf's law, and writes to any bag.
-- Arguments: the read route, the write route, the share of writes, the racks, the bags in each, and the mean pause in milliseconds.
local reads, writes, shares = {}, {}, {}
local write_share, pause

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
end

function request()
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
