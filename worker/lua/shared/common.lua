-- Put before every script. docs/architecture.md describes the keys.
local function job_key(id, part) return 'cfobe:job:' .. id .. (part or '') end
local function status_of(id) return redis.call('HGET', job_key(id), 'status') end
local function owner_of(id) return redis.call('HGET', job_key(id), 'owner') or '' end
local function is_active(status) return status == 'queued' or status == 'running' end
local function integer(number) return string.format('%.0f', number) end

-- Redis's clock in milliseconds, so that all machines agree.
local function now()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- A demoted primary would go on showing old jobs, so scripts that may only read try a write.
-- After it, Redis lets the script's other writes pass its memory limit.
local function require_primary()
  local probe = redis.pcall('DEL', 'cfobe:probe')
  if type(probe) == 'table' and string.find(probe.err, 'READONLY') then error(probe) end
end

-- A part of a job if it is small, to spare its reader a round trip; otherwise ''.
local function if_small(id, part)
  local key = job_key(id, part)
  return redis.call('STRLEN', key) <= 16384 and redis.call('GET', key) or ''
end

-- A draft can lose its end in a failover, or be cleared away in an outage.
local function extend(draft, sent, piece)
  if redis.call('STRLEN', draft) ~= tonumber(sent) then
    error({err = 'ERR a large value was interrupted while it was being written'})
  end
  redis.call('APPEND', draft, piece)
end

-- Store a value of worker/texts.py: a draft of `sent` bytes, and then the last piece.
local function place(key, draft, sent, piece)
  if sent == '0' then return redis.call('SET', key, piece) end
  extend(draft, sent, piece)
  -- Appending leaves up to a MB of spare room, or as much again. A copy has none.
  if tonumber(sent) < 8 * 2^20 then
    redis.call('COPY', draft, key, 'REPLACE')
    redis.call('UNLINK', draft)
  else
    redis.call('RENAME', draft, key)
  end
end

