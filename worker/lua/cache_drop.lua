-- Make room in a full Redis. Returns how many of the oldest entries were dropped.
local oldest = redis.call('ZRANGE', 'cfobe:cache:expiry', 0, 999)
for _, key in ipairs(oldest) do drop(key) end
return #oldest
