-- A job's record, its place in the indexes, and its removal.
local PARTS = {'', ':scenario', ':result', ':summary'}
local WORK = {':outcomes', ':attempts', ':claimed'}
local RECORD = {'id', 'name', 'owner', 'status', 'done', 'total', 'hits', 'misses', 'error',
  'format', 'version', 'fingerprint', 'created_at', 'started_at', 'finished_at', 'expires_at',
  'description'}

-- A job's small fields as one JSON object, which is empty if there is no such job. Earlier releases
-- stored no description, so there a small scenario stands in for it.
local function record(id)
  local fields = {}
  for i, value in ipairs(redis.call('HMGET', job_key(id), unpack(RECORD))) do
    fields[RECORD[i]] = value or nil
  end
  if fields.id and not fields.description then fields.scenario = if_small(id, ':scenario') end
  return cjson.encode(fields)
end

-- The index of a user's jobs, or for '' of everybody's. Each has another for each status.
local function index_of(user)
  return user == '' and 'cfobe:jobs' or 'cfobe:user:' .. user .. ':jobs'
end

local function indexes_with(id)
  local owner = owner_of(id)
  return {index_of(''), owner ~= '' and index_of(owner) or nil}
end

local function move(id, from, to)
  redis.call('HSET', job_key(id), 'status', to)
  for _, index in ipairs(indexes_with(id)) do
    redis.call('ZREM', index .. ':' .. from, id)
    local sequence = redis.call('ZSCORE', index, id)
    if sequence then redis.call('ZADD', index .. ':' .. to, sequence, id) end
  end
end

local function start(id)
  if status_of(id) ~= 'queued' then return end
  redis.call('HSET', job_key(id), 'started_at', integer(now()))
  move(id, 'queued', 'running')
end

-- Count a unit's setups and its use of the cache. An evicted unit is done twice.
local function tally(id, steps, hits, misses)
  start(id)
  local done, total = unpack(redis.call('HMGET', job_key(id), 'done', 'total'))
  redis.call('HSET', job_key(id), 'done', integer(math.min(done + steps, tonumber(total))))
  for field, count in pairs({hits = hits, misses = misses}) do
    redis.call('HINCRBY', job_key(id), field, count)
    redis.call('HINCRBY', 'cfobe:totals', field, count)
  end
end

local function is_computed(id)
  return redis.call('HLEN', job_key(id, ':outcomes')) == unit_count(id)
end

-- Remove whatever is left of a job.
local function remove(id)
  local status, idempotency = unpack(redis.call('HMGET', job_key(id), 'status', 'idempotency'))
  local indexes = indexes_with(id)
  if not status then
    for _, user in ipairs(redis.call('SMEMBERS', 'cfobe:users')) do
      table.insert(indexes, index_of(user))
    end
  end
  for _, index in ipairs(indexes) do
    for _, part in ipairs({'', ':queued', ':running', ':succeeded', ':failed', ':cancelled'}) do
      redis.call('ZREM', index .. part, id)
    end
  end
  redis.call('ZREM', 'cfobe:retention', id)
  redis.call('ZREM', 'cfobe:expiry', id)
  if is_active(status) then withdraw(id) end
  if idempotency and redis.call('GET', idempotency) == id then redis.call('DEL', idempotency) end
  for _, parts in ipairs({PARTS, WORK}) do
    for _, part in ipairs(parts) do redis.call('UNLINK', job_key(id, part)) end
  end
end

-- Whether a job is there to be shown. One is removed if its time is over, or if Redis has evicted
-- a part that it cannot do without.
local function is_kept(id)
  local status, format, expires = unpack(
    redis.call('HMGET', job_key(id), 'status', 'format', 'expires_at'))
  local needed = {}
  if is_active(status) then needed = {':scenario'} end
  if status == 'succeeded' then needed = {':result', format ~= '1' and ':summary' or nil} end
  local kept = status and not (expires and tonumber(expires) <= now())
  for _, part in ipairs(needed) do
    kept = kept and (tonumber(format) > FORMAT or redis.call('EXISTS', job_key(id, part)) == 1)
  end
  if not kept then remove(id) end
  return kept
end

-- A job's keys have no time to live, since a `volatile-*` policy evicts just the keys that have one.
-- Earlier releases give them one, and list the job in `expiry`: those are taken over.
local function remove_expired()
  local earlier = redis.call('ZRANGE', 'cfobe:expiry', 0, 499, 'WITHSCORES')
  for i = 1, #earlier, 2 do
    local id = earlier[i]
    if is_kept(id) then
      redis.call('ZREM', 'cfobe:expiry', id)
      redis.call('ZADD', 'cfobe:retention', earlier[i + 1], id)
      local idempotency = redis.call('HGET', job_key(id), 'idempotency')
      if idempotency then redis.call('PERSIST', idempotency) end
      for _, part in ipairs(PARTS) do redis.call('PERSIST', job_key(id, part)) end
    end
  end
  local over = redis.call('ZRANGEBYSCORE', 'cfobe:retention', 0, integer(now()), 'LIMIT', 0, 1000)
  for _, id in ipairs(over) do remove(id) end
end

