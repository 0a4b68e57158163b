-- The units that wait, and whose turn it is. Each owner has a line of units in each lane. Celery's
-- queue for the lane holds only tickets, each of which has a free process take the next unit.
local TICKETS = 32
local CLOCK = ':clock' -- No owner has this name.
local tickets_made = 0 -- On some servers, the time stands still during a script.

local function unit_name(id, unit) return id .. ':' .. unit end
local function split_name(name) return string.match(name, '(.*):(.*)') end
local function waiting_key(lane, owner) return 'cfobe:waiting:' .. lane .. ':' .. owner end

-- The seconds of work that each owner has had, and as CLOCK those of the one served last.
local function turns_key(lane) return 'cfobe:turns:' .. lane end

-- A job of an earlier format waits with ours.
local function lane_of(id)
  return string.match(redis.call('HGET', job_key(id), 'lane'), '^[^:]*') .. ':' .. FORMAT
end

-- It is also the number of the unit that assembles the result.
local function unit_count(id)
  local total, batch = unpack(redis.call('HMGET', job_key(id), 'total', 'batch'))
  return math.ceil(total / batch)
end

local function all_units(id)
  local units = {}
  for unit = 0, unit_count(id) - 1 do table.insert(units, unit) end
  return units
end

local function waiting_count(lane)
  local count = 0
  for _, owner in ipairs(redis.call('ZRANGE', turns_key(lane), 0, -1)) do
    count = count + redis.call('ZCARD', waiting_key(lane, owner))
  end
  return count
end

-- Keep a ticket for each waiting unit, up to TICKETS; a lost or a spare one does no harm. A ticket
-- is what Celery's own sender would write: a task of its protocol 2, in the envelope of kombu's
-- Redis transport. The names are those of worker/broker.py.
local function balance(lane)
  local queue = 'cfobe:queue:' .. lane
  local lacking = math.min(waiting_count(lane), TICKETS) - redis.call('LLEN', queue)
  if lacking < 0 then redis.call('LTRIM', queue, -lacking, -1) end
  for _ = 1, lacking do
    tickets_made = tickets_made + 1
    local task_id = lane .. '-' .. table.concat(redis.call('TIME'), '.') .. '-' .. tickets_made
    redis.call('LPUSH', queue, cjson.encode({
      body = string.format('[["%s"], {}, {}]', lane),
      ['content-type'] = 'application/json',
      ['content-encoding'] = 'utf-8',
      headers = {lang = 'py', task = 'cfobe.take_turn', id = task_id},
      properties = {
        correlation_id = task_id, delivery_tag = task_id,
        delivery_info = {exchange = '', routing_key = queue},
      },
    }))
  end
end

-- An owner who has asked for nothing has saved nothing up.
local function count_seconds(lane, owner, seconds)
  local had, clock = unpack(redis.call('ZMSCORE', turns_key(lane), owner, CLOCK))
  clock = tonumber(clock or 0)
  had = math.max(tonumber(had or 0), clock)
  -- Only a command that changes something reaches the disk, where an account needs its clock.
  redis.call('ZREM', turns_key(lane), owner, CLOCK)
  redis.call('ZADD', turns_key(lane), clock, CLOCK, math.max(had + seconds, clock), owner)
end

-- The waiting owner who has had least, and how much that is.
local function next_owner(lane)
  local owners = redis.call('ZRANGE', turns_key(lane), 0, -1, 'WITHSCORES')
  for i = 1, #owners, 2 do
    if redis.call('EXISTS', waiting_key(lane, owners[i])) == 1 then
      return owners[i], owners[i + 1]
    end
  end
end

-- In its owner's line, a unit falls back one class each time the work before it triples, so a short
-- job overtakes all but the start of a long one. Within a class, the older job goes first.
local function enqueue(id, units)
  local lane, owner = lane_of(id), owner_of(id)
  -- Old accounts do not matter once nobody waits.
  if not next_owner(lane) then redis.call('DEL', turns_key(lane)) end
  count_seconds(lane, owner, 0)
  local unit_seconds = redis.call('HGET', job_key(id), 'unit_seconds')
  local sequence = redis.call('ZSCORE', 'cfobe:jobs', id) or 0
  for place, unit in ipairs(units) do
    local class = math.min(math.floor(math.log(1 + (place - 1) * unit_seconds) / math.log(3)), 9)
    local order = integer(class * 2^48 + sequence * 2^10 + place)
    redis.call('ZADD', waiting_key(lane, owner), order, unit_name(id, unit))
  end
  redis.call('HSET', job_key(id), 'waits_in', lane)
  balance(lane)
end

