#!/bin/sh
# A tick can be late, or be skipped while a pod is not ready, and a window without load would fail a good version.
# So each call's load outlasts its tick, until the next call takes over by writing to a file. Where no file can be
# written, it lasts one tick. It is detached, since the load tester skips a command that is still running.

(
(
__LOAD__
) &
load=$! turn="${TMPDIR:-/tmp}/load.__ID__"
is_ours() { [ "$(cat "$turn")" = "$load" ]; }
if echo "$load" >"$turn"; then
  while kill -0 "$load" && is_ours; do sleep 1; done
else sleep __TICK__; fi
if is_ours; then rm "$turn"; else kill "$load"; fi
) >/dev/null 2>&1 &
