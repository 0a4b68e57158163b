-- Note that a job's units are in the queue, without reviving a deleted job.
if status_of(ARGV[1]) then redis.call('HSET', job_key(ARGV[1]), 'sent', 1) end
