-- Queue again the units that no worker holds and that may be in no line, and replace lost tickets.
-- It looks at the jobs of one status after a cursor, for a bounded time. It returns
-- {id, owner, units sent} for each, the next cursor or 0 at the end, and the lines that it found
-- empty. Those are the last arguments of the next call, since this one's own units have filled them.
local status, cursor, age_ms, version = unpack(ARGV, 1, 4)
local JOBS, UNITS = 200, 1000
require_primary()
local balanced, empty, empty_lines = {}, {}, {unpack(ARGV, 5)}
for _, line in ipairs(empty_lines) do empty[line] = true end
local latest, looked_at = now() - age_ms, 0

-- After a crash, a line may be there that no turn leads to.
local function has_turns(lane, owner) return redis.call('ZSCORE', turns_key(lane), owner) end

local function was_empty(lane, owner)
  local line = waiting_key(lane, owner)
  if empty[line] == nil then
    empty[line] = not has_turns(lane, owner) or redis.call('EXISTS', line) == 0
    if empty[line] then table.insert(empty_lines, line) end
  end
  return empty[line]
end

local function stranded_units(id)
  local waits_in, created = unpack(redis.call('HMGET', job_key(id), 'waits_in', 'created_at'))
  local lane, owner = lane_of(id), owner_of(id)
  if not balanced[lane] then balance(lane) end
  balanced[lane] = true
  local in_line = not was_empty(lane, owner) and waits_in == lane
  if tonumber(created) > latest then return {} end
  local suspects = is_computed(id) and {unit_count(id)}
    or in_line and redis.call('SMEMBERS', job_key(id, ':claimed'))
    or all_units(id)
  looked_at = looked_at + #suspects
  local units = {}
  local function is_waiting(unit)
    return has_turns(lane, owner)
      and redis.call('ZSCORE', waiting_key(lane, owner), unit_name(id, unit))
  end
  for _, unit in ipairs(suspects) do
    if is_wanted(id, unit) and not holder(id, unit) and not is_waiting(unit) then
      let_go(id, unit)
      table.insert(units, tonumber(unit))
    end
  end
  return units
end

local found = {}
local jobs = redis.call('ZRANGEBYSCORE', 'cfobe:jobs:' .. status, '(' .. cursor, '+inf',
  'WITHSCORES', 'LIMIT', 0, JOBS)
for i = 1, #jobs, 2 do
  local id = jobs[i]
  local units = is_kept(id) and understands(version, id) and stranded_units(id) or {}
  if #units > 0 then
    enqueue(id, units)
    table.insert(found, {id, owner_of(id), units})
  end
  if looked_at >= UNITS or i == 2 * JOBS - 1 then
    return {found, tonumber(jobs[i + 1]), empty_lines}
  end
end
return {found, 0, empty_lines}
