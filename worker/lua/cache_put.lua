-- Add a cache entry, dropping the oldest ones to stay within the budget.
local key, budget, ttl_ms = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local draft, sent, piece = unpack(ARGV, 4)
local size = sent + #piece + 512 -- with Redis's own bookkeeping
if size > budget then return end
drop(key)
while true do
  local oldest, expires = unpack(redis.call('ZRANGE', 'cfobe:cache:expiry', 0, 0, 'WITHSCORES'))
  if not oldest then
    redis.call('SET', 'cfobe:cache:bytes', 0)
    break
  end
  local fits = (redis.call('GET', 'cfobe:cache:bytes') or 0) + size <= budget
  if fits and tonumber(expires) > now() then break end
  drop(oldest)
end
place('cfobe:cache:entry:' .. key, draft, sent, piece)
redis.call('PEXPIRE', 'cfobe:cache:entry:' .. key, ttl_ms)
redis.call('ZADD', 'cfobe:cache:expiry', integer(now() + ttl_ms), key)
redis.call('HSET', 'cfobe:cache:sizes', key, size)
redis.call('INCRBY', 'cfobe:cache:bytes', size)
