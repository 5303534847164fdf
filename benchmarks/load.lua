-- wrk's script for load.py. Its arguments are get, wait or poll, and a file with a job on each line.

local ffi = require("ffi")
ffi.cdef("int gettimeofday(long* time, void* zone);")

local threads, submits, turn = {}, {}, 0
local POLL_PAUSE_MS = 10
local next_path, began
mode, wrong, times = "get", 0, {}

local function now_ms()
  local time = ffi.new("long[2]")
  ffi.C.gettimeofday(time, nil)
  return tonumber(time[0]) * 1000 + tonumber(time[1]) / 1000
end

function setup(thread)
  table.insert(threads, thread)
  thread:set("number", #threads)
end

function request()
  if next_path then return wrk.format("GET", next_path) end
  turn, began = turn % #submits + 1, now_ms()
  return submits[turn]
end

-- A client that polls submits, asks for the status until the job has ended, and gets the result.
local function poll(status, body)
  if status ~= 200 and status ~= 202 then
    wrong, next_path = wrong + 1, nil
  elseif body:find('"matches":', 1, true) then
    table.insert(times, now_ms() - began)
    next_path = nil
  else
    local has_ended = not body:find('"finished_at":null', 1, true)
    next_path = "/v1/jobs/" .. body:match('"id":"(%x+)"') .. (has_ended and "/result" or "")
  end
end

function response(status, headers, body)
  if mode == "poll" then return poll(status, body) end
  if status ~= 200 or not body:find('"matches":', 1, true) then wrong = wrong + 1 end
end

function delay()
  return next_path and not next_path:find("/result") and POLL_PAUSE_MS or 0
end

function init(arguments)
  mode = arguments[1]
  local headers = {["Content-Type"] = "application/json", Prefer = mode == "wait" and "wait=20" or nil}
  for body in io.lines(arguments[2]) do
    table.insert(submits, wrk.format("POST", "/v1/jobs", headers, body))
  end
  turn = number * 101
  if mode ~= "poll" then delay = nil end
  if mode == "get" then  -- so that wrk spends no more on the empty route than it must
    local fixed = wrk.format()
    request, response = function() return fixed end, nil
  end
end

function done(summary, latency)
  local errors, all = summary.errors, {}
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  for _, thread in ipairs(threads) do
    failed = failed + thread:get("wrong")
    for _, ms in ipairs(thread:get("times")) do table.insert(all, ms) end
  end
  local count, median, p99 = summary.requests, latency:percentile(50) / 1000, latency:percentile(99) / 1000
  if threads[1]:get("mode") == "poll" then
    table.sort(all)
    count, median, p99 = #all, all[math.ceil(#all * 0.5)], all[math.ceil(#all * 0.99)]
  end
  local line = '{"rate": %f, "median_ms": %f, "p99_ms": %f, "wrong": %d}'
  print(line:format(count / summary.duration * 1e6, median, p99, failed))
end
