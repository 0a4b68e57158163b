#!/bin/sh
# Generate clients from openapi.json: generate-clients.sh FOLDER [python] [typescript]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1"
cd "$1"
shift
[ $# -gt 0 ] || set -- python typescript

for language in "$@"; do
  case $language in
    python)
      # Without --fail-on-warning, the generator drops a route that it cannot read, and exits 0.
      openapi-python-client generate --path "$here/openapi.json" --output-path python \
        --config "$here/python-client.yaml" --meta setup --overwrite --fail-on-warning
      ;;
    typescript)
      mkdir -p typescript
      npm install --prefix typescript --no-audit --no-fund --no-package-lock --silent \
        openapi-typescript@7 typescript@5
      # A field with a default is optional in a request.
      typescript/node_modules/.bin/openapi-typescript "$here/openapi.json" \
        --default-non-nullable=false --output typescript/cfobe.ts
      ;;
  esac
done
