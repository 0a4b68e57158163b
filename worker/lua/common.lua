-- Put before every script. docs/architecture.md describes the keys.
local PARTS = {'', ':scenario', ':result'}
local WORK = {':outcomes', ':attempts', ':claimed'}

local function job_key(id, part) return 'cfobe:job:' .. id .. (part or '') end
local function lease_key(id, unit) return job_key(id, ':lease:' .. unit) end
local function status_of(id) return redis.call('HGET', job_key(id), 'status') end
local function is_active(status) return status == 'queued' or status == 'running' end
local function integer(number) return string.format('%.0f', number) end

-- Redis's clock in milliseconds, so that all machines agree.
local function now()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function move(id, from, to)
  redis.call('HSET', job_key(id), 'status', to)
  redis.call('ZREM', 'cfobe:jobs:' .. from, id)
  redis.call('ZADD', 'cfobe:jobs:' .. to, redis.call('ZSCORE', 'cfobe:jobs', id), id)
end

local function unlist(id)
  for _, index in ipairs({'', ':queued', ':running', ':succeeded', ':failed', ':cancelled'}) do
    redis.call('ZREM', 'cfobe:jobs' .. index, id)
  end
  redis.call('ZREM', 'cfobe:expiry', id)
end

local function unlist_expired()
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', 'cfobe:expiry', 0, integer(now()))) do
    unlist(id)
  end
end

