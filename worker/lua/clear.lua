-- Remove the jobs, drafts and leases whose time is over. It works while Redis is out of memory.
require_primary()
remove_expired()

for _, draft in ipairs(redis.call('ZRANGEBYSCORE', 'cfobe:drafts', 0, integer(now()))) do
  redis.call('UNLINK', draft)
  redis.call('ZREM', 'cfobe:drafts', draft)
end

local leases = redis.call('HGETALL', 'cfobe:leases')
for i = 1, #leases, 2 do
  if tonumber(string.match(leases[i + 1], '%d+')) <= now() then
    end_lease(split_name(leases[i]))
  end
end

-- Each call also looks at the next few of all jobs, for those that Redis has evicted.
local JOBS = 200
local after = '(' .. (redis.call('GET', 'cfobe:checked') or 0)
local jobs = redis.call('ZRANGEBYSCORE', 'cfobe:jobs', after, '+inf', 'WITHSCORES', 'LIMIT', 0, JOBS)
for i = 1, #jobs, 2 do is_kept(jobs[i]) end
redis.set_repl(redis.REPL_NONE)
redis.call('SET', 'cfobe:checked', jobs[2 * JOBS] or 0)
