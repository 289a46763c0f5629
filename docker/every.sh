#!/bin/sh
# every.sh SECONDS COMMAND...: run the command, wait, and repeat. A failed run is tried next time.
pause=$1
shift
# In the background, since a shell answers a signal only between foreground commands.
trap 'kill -TERM "$child" 2>/dev/null; wait "$child"; exit 0' TERM INT
while true; do
  "$@" &
  child=$!
  wait "$child" || echo "The job ended with exit code $?." >&2
  sleep "$pause" &
  child=$!
  wait "$child"
done
