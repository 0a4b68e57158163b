-- Who holds which unit, and until when. The deadline is a field's, not a key's time to live, which
-- would let Redis evict it. Workers of earlier releases know only such keys, for their own jobs.
local function earlier_lease(id, unit) return job_key(id, ':lease:' .. unit) end

-- When a lease runs out, up to when its time is counted in its owner's turns, and who holds it.
local function lease_of(id, unit)
  local lease = redis.call('HGET', 'cfobe:leases', unit_name(id, unit)) or ''
  return string.match(lease, '^(%d+) (%d+) (.*)')
end

local function holder(id, unit)
  local deadline, _, token = lease_of(id, unit)
  if deadline and tonumber(deadline) > now() then return token end
  return redis.call('GET', earlier_lease(id, unit))
end

-- Negative while more is counted than the unit has had, and nil without a lease.
local function uncounted_ms(id, unit)
  local deadline, counted = lease_of(id, unit)
  return deadline and math.min(now(), tonumber(deadline)) - counted
end

-- A new lease counts `estimate_ms` in advance, and a renewed one the time that it has had beyond.
local function hold(id, unit, token, lease_ms, estimate_ms)
  local uncounted = uncounted_ms(id, unit) or 0
  local ahead = estimate_ms or math.max(-uncounted, 0)
  redis.call('HSET', 'cfobe:leases', unit_name(id, unit),
    table.concat({integer(now() + lease_ms), integer(now() + ahead), token}, ' '))
  count_seconds(lane_of(id), owner_of(id), (uncounted + ahead) / 1000)
  if tonumber(redis.call('HGET', job_key(id), 'format')) < 3 then
    redis.call('SET', earlier_lease(id, unit), token, 'PX', lease_ms)
  end
end

-- However a lease ends, its owner is left with the time that the unit really had.
local function end_lease(id, unit)
  local uncounted = uncounted_ms(id, unit)
  if not uncounted then return end
  redis.call('HDEL', 'cfobe:leases', unit_name(id, unit))
  if status_of(id) then count_seconds(lane_of(id), owner_of(id), uncounted / 1000) end
end

local function let_go(id, unit)
  end_lease(id, unit)
  redis.call('DEL', earlier_lease(id, unit))
  redis.call('SREM', job_key(id, ':claimed'), unit)
end

-- Take all of a job's units out of line, and void their leases.
local function withdraw(id)
  local lane, last = lane_of(id), unit_count(id)
  local waiting, names = waiting_key(lane, owner_of(id)), {}
  for unit = 0, last do table.insert(names, unit_name(id, unit)) end
  -- Only a command that changes something reaches the disk, where the units that were taken remain.
  redis.call('ZADD', waiting, 0, names[1])
  redis.call('ZREM', waiting, unpack(names))
  for place, lease in ipairs(redis.call('HMGET', 'cfobe:leases', unpack(names))) do
    if lease then end_lease(id, place - 1) end
  end
  redis.call('HDEL', job_key(id), 'waits_in')
  balance(lane)
end

local function is_wanted(id, unit)
  return is_active(status_of(id)) and redis.call('HEXISTS', job_key(id, ':outcomes'), unit) == 0
end

local function rank(version)
  local major, minor, patch = string.match(version, '(%d+)%D+(%d+)%D+(%d+)')
  return (major * 10000 + minor) * 10000 + patch
end

-- Whether a release of this format may run a job: the rule of worker/releases.py.
local function understands(version, id)
  local job = redis.call('HMGET', job_key(id), 'format', 'version')
  return job[1] and tonumber(job[1]) <= FORMAT and (not job[2] or rank(job[2]) <= rank(version))
end

-- Lease a unit that is still to do and that nobody holds, and return what worker/leases.py reads.
-- The work need not wait for the disk: the first renewal, which runs beside it, saves all this.
local function claim(id, unit, token, lease_ms, version)
  if not is_wanted(id, unit) or not understands(version, id) or holder(id, unit) then
    return false
  end
  local job = redis.call('HMGET', job_key(id),
    'total', 'batch', 'lane', 'unit_seconds', 'format', 'terms', 'spent_ms')
  redis.set_repl(redis.REPL_REPLICA)
  hold(id, unit, token, lease_ms, tonumber(unit) < unit_count(id) and 1000 * job[4] or 0)
  -- If this reply is lost, the sweeper must still learn of the unit.
  redis.call('SADD', job_key(id, ':claimed'), unit)
  local attempt = redis.call('HINCRBY', job_key(id, ':attempts'), unit, 1)
  return {attempt, owner_of(id), if_small(id, ':scenario'), job[6] or '', job[7] or 0,
    unpack(job, 1, 5)}
end

-- HINCRBY would be replayed from the disk on a count that a claim never wrote there.
local function save_attempts(id, unit, change)
  local count = redis.call('HGET', job_key(id, ':attempts'), unit)
  if count then redis.call('HSET', job_key(id, ':attempts'), unit, count + change) end
end

