-- End an active job and start its retention time. The first ending wins.
local id, status, result = unpack(ARGV, 1, 3)
local before = status_of(id)
if not is_active(before) then return 0 end

-- Deleting first lets a job end even when Redis is out of memory.
for _, part in ipairs(WORK) do redis.call('UNLINK', job_key(id, part)) end
if result ~= '' then redis.call('SET', job_key(id, ':result'), result) end
local finished = now()
local expires = integer(finished + redis.call('HGET', job_key(id), 'retention_ms'))
redis.call('HSET', job_key(id), 'finished_at', integer(finished), 'expires_at', expires,
  unpack(ARGV, 4))
move(id, before, status)
redis.call('HINCRBY', 'cfobe:totals', status, 1)

redis.call('ZADD', 'cfobe:expiry', expires, id)
local idempotency = redis.call('HGET', job_key(id), 'idempotency')
if idempotency then redis.call('PEXPIREAT', idempotency, expires) end
for _, part in ipairs(PARTS) do redis.call('PEXPIREAT', job_key(id, part), expires) end
return 1
