-- Posts the lines of a file in turn, until a time or a count is reached, and then waits for the
-- answers. Left to itself wrk drops those still due, which on a short run would undercount a slow
-- server and leave it busy during the next one's turn.
local ffi = require('ffi')
ffi.cdef([[
  typedef struct { long seconds; long nanoseconds; } moment;
  int clock_gettime(int clock, moment *result);
  int getpid(void);
  int kill(int pid, int signal);
]])
local SIGINT = 2
local moment = ffi.new('moment')

local function now()
  ffi.C.clock_gettime(0, moment)
  return tonumber(moment.seconds) + tonumber(moment.nanoseconds) / 1e9
end

local requests, seconds, count, started, cpu_at_start, worker = {}
-- wrk calls request() once to inspect it, and does not send that one.
local sent = -1
-- Global, so that done() can read them from the thread.
answered, failed, elapsed, cpu = 0, 0, 0, 0

function setup(thread)
  worker = thread
end

function init(args)
  local headers = { ['Content-Type'] = 'application/json' }
  for body in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format('POST', nil, headers, body)
  end
  seconds, count = tonumber(args[2]), tonumber(args[3])
end

local function finish()
  elapsed, cpu = now() - started, os.clock() - cpu_at_start
  -- This ends wrk's wait for the end of its duration, and it then calls done().
  ffi.C.kill(ffi.C.getpid(), SIGINT)
end

function request()
  if sent >= count or (started and now() - started >= seconds) then
    if answered == sent and elapsed == 0 then finish() end
    return ''
  end
  if sent == 0 then started, cpu_at_start = now(), os.clock() end
  sent = sent + 1
  return requests[(sent - 1) % #requests + 1]
end

function response(status, _, body)
  answered = answered + 1
  -- A list of errors comes before the data or after it.
  if status ~= 200 or body:sub(1, 9) ~= '{"data":{' or body:sub(-2) ~= '}}'
    or body:find('[{"message":', 1, true) then
    if failed == 0 then io.stderr:write(status, ' ', body:sub(1, 300)) end
    failed = failed + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests":%d,"seconds":%f,"clientSeconds":%f,"p99":%f,"errors":%d}',
    worker:get('answered'),
    worker:get('elapsed'),
    worker:get('cpu'),
    latency:percentile(99) / 1000,
    worker:get('failed') + errors.connect + errors.read + errors.write + errors.timeout
  ))
end
