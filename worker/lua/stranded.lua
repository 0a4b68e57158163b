-- The units that no worker holds and that may be in no queue, as {id, lane, unit_seconds, units}.
-- One caller in each period gets them. The arguments after it name the lanes that are empty.
local period_ms = tonumber(ARGV[1])
if not redis.call('SET', 'cfobe:sweep', 1, 'NX', 'PX', period_ms) then return {} end
unlist_expired()
local empty = {}
for i = 2, #ARGV do empty[ARGV[i]] = true end

local function stranded_units(id)
  local total, done, batch, lane, sent, created = unpack(redis.call('HMGET', job_key(id),
    'total', 'done', 'batch', 'lane', 'sent', 'created_at'))
  if not total or now() - created < period_ms then return {} end
  local count, suspects = math.ceil(total / batch), {}
  if done == total then
    suspects = {count}
  elseif empty[lane] or not sent then
    for unit = 0, count - 1 do table.insert(suspects, unit) end
  else
    suspects = redis.call('SMEMBERS', job_key(id, ':claimed'))
  end
  local units = {}
  for _, unit in ipairs(suspects) do
    if redis.call('EXISTS', lease_key(id, unit)) == 0
        and redis.call('HEXISTS', job_key(id, ':outcomes'), unit) == 0 then
      redis.call('SREM', job_key(id, ':claimed'), unit)
      table.insert(units, tonumber(unit))
    end
  end
  return units, lane
end

local found = {}
for _, status in ipairs({'running', 'queued'}) do
  for _, id in ipairs(redis.call('ZRANGE', 'cfobe:jobs:' .. status, 0, -1)) do
    local units, lane = stranded_units(id)
    if #units > 0 then
      table.insert(found, {id, lane, redis.call('HGET', job_key(id), 'unit_seconds'), units})
    end
  end
end
return found
