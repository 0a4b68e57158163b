% Run a sweep on a cfobe service from MATLAB or GNU Octave, and load every UE's SE.
% CFOBE_URL names the service, and CFOBE_API_KEY its key if it needs one. The script uses
% curl, because Octave's webwrite cannot send JSON.

url = getenv('CFOBE_URL');
if isempty(url), url = 'http://127.0.0.1:8000'; end
curl = 'curl --silent --show-error --fail-with-body --header "Prefer: wait=30"';
if ~isempty(getenv('CFOBE_API_KEY'))
  curl = sprintf('%s --header "Authorization: Bearer %s"', curl, getenv('CFOBE_API_KEY'));
end

scenario = struct('name', 'More APs', 'setups', 10);
scenario.schemes = {'DG-OBE', 'L-MR+LSFD'};
scenario.sweep = struct('parameter', 'network.aps', 'values', [10 20 40]);

request = [tempname '.json'];
file = fopen(request, 'w');
fwrite(file, jsonencode(scenario));
fclose(file);
[failed, answer] = system(sprintf('%s --data-binary "@%s" %s/simulations', curl, request, url));
delete(request);

while true
  if failed, error('cfobe: %s', answer); end
  job = jsondecode(answer);
  if ~any(strcmp(job.status, {'queued', 'running'})), break; end
  [failed, answer] = system(sprintf('%s %s/jobs/%s', curl, url, job.id));
end
if ~strcmp(job.status, 'succeeded'), error('cfobe: the job %s. %s', job.status, job.error); end

download = [tempname '.mat'];
failed = system(sprintf('%s --output "%s" %s/jobs/%s/result.mat', curl, download, url, job.id));
if failed, error('cfobe: the result could not be downloaded'); end
result = load(download);
delete(download);

for series = result.series
  % series.se is setups-by-UEs.
  fprintf('M = %d  %-10s  %.2f bit/s/Hz\n', series.point.network_aps, series.scheme, mean(series.se(:)));
end
