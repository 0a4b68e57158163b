-- The workers that have reported lately. With a name and a time to live, report that one first.
local name, ttl_ms = unpack(ARGV)
if name then
  redis.call('ZREMRANGEBYSCORE', 'cfobe:workers', 0, integer(now()))
  redis.call('ZADD', 'cfobe:workers', integer(now() + ttl_ms), name)
end
return redis.call('ZRANGEBYSCORE', 'cfobe:workers', '(' .. integer(now()), '+inf')
