-- The workers that have reported lately. With a name and a time to live, report that one first.
local name, ttl_ms = unpack(ARGV)
if name then
  -- Adding first makes the report fail while Redis is out of memory, when no work can be taken.
  redis.call('ZADD', 'cfobe:workers', integer(now() + ttl_ms), name)
  redis.call('ZREMRANGEBYSCORE', 'cfobe:workers', 0, integer(now()))
end
return redis.call('ZRANGEBYSCORE', 'cfobe:workers', '(' .. integer(now()), '+inf')
