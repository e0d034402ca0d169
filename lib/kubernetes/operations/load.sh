#!/bin/sh
# Requests the URLs once a second, for some seconds. It never fails.

end=$(($(date +%s) + __SECONDS__))
while [ "$(date +%s)" -lt "$end" ]; do
  curl --silent --parallel --parallel-immediate --max-time 10 __URLS__ >/dev/null 2>&1 &
  sleep 1
done
wait
