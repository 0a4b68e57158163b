-- What the scripts that change the cache share.
-- Entries can be computed again, so they are neither logged to the disk nor replicated.
redis.set_repl(redis.REPL_NONE)

local function drop(old)
  local size = redis.call('HGET', 'cfobe:cache:sizes', old)
  redis.call('UNLINK', 'cfobe:cache:entry:' .. old)
  redis.call('ZREM', 'cfobe:cache:expiry', old)
  redis.call('HDEL', 'cfobe:cache:sizes', old)
  if size then redis.call('DECRBY', 'cfobe:cache:bytes', size) end
end

