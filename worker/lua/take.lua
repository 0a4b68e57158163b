-- Lease the next unit of the owner whose turn it is in a lane. Returns its job, its number and its
-- claim.
local lane, token, lease_ms, version = unpack(ARGV)

-- While Redis is out of memory, this fails and the units go on waiting.
redis.set_repl(redis.REPL_NONE)
redis.call('SET', 'cfobe:probe', '')
redis.call('DEL', 'cfobe:probe')

redis.set_repl(redis.REPL_REPLICA)
local taken = false
for _ = 1, 1000 do
  local owner, had = next_owner(lane)
  if not owner then break end
  local id, unit = split_name(redis.call('ZPOPMIN', waiting_key(lane, owner))[1])
  local found = claim(id, unit, token, lease_ms, version)
  if found then
    redis.call('ZADD', turns_key(lane), 'GT', had, CLOCK)
    taken = {id, tonumber(unit), found}
    break
  end
  -- The sweeper of the job's own release will put it in line again.
  if not understands(version, id) then redis.call('HDEL', job_key(id), 'waits_in') end
end
balance(lane)
return taken
