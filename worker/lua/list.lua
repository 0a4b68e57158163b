-- The size of an index, and some fields of its jobs below a cursor, newest first.
local index, below, count = unpack(ARGV, 1, 3)
unlist_expired()
local found = redis.call('ZREVRANGEBYSCORE', index, below, 0, 'WITHSCORES', 'LIMIT', 0, count)
local jobs = {}
for i = 1, #found, 2 do
  table.insert(jobs, {found[i + 1], redis.call('HMGET', job_key(found[i]), unpack(ARGV, 4))})
end
return {redis.call('ZCARD', index), jobs}
