#!/bin/sh
# The guard of one flag's ramp. It follows the variables and functions that script.ts writes for that flag.
# All that must survive the pod is in the ConfigMap, which each turn reads anew.
# Its Job is named after its text, so any edit below this header, also of a comment, replaces every running guard.
# shellcheck disable=SC2086 # What is unquoted is a number, a phase or a validated name, and globbing is off.
: "${namespace?}" "${job?}" "${flag?}" "${attempt?}" "${states?}" "${steps?}" "${final?}" # What it is given.
: "${tick?}" "${slice?}" "${outage?}" "${lease?}"

account=/var/run/secrets/kubernetes.io/serviceaccount
case $KUBERNETES_SERVICE_HOST in *:*) host=[$KUBERNETES_SERVICE_HOST] ;; *) host=$KUBERNETES_SERVICE_HOST ;; esac

api() {
  curl --silent --show-error --fail --max-time 20 --cacert $account/ca.crt --header "Authorization: Bearer $(cat $account/token)" "$@" \
    "https://$host:$KUBERNETES_SERVICE_PORT/api/v1/namespaces/$namespace/configmaps/$states?pretty=true&fieldManager=progressive-delivery"
}

load() {
  object=$(api) || return
  state=$(printf '%s\n' "$object" | sed -n 's/^ *"'$flag'": "\([{].*[}]\)",*$/\1/p')
  # shellcheck disable=SC2046 # This splits the state into its words.
  set -- $(printf '%s\n' "$state" | sed 's/[\\{}",:]/ /g')
  tried=${2:-0} phase=${4:-} parts=${6:-0} began=${8:-0} since=${10:-0} until=${12:-0}
}

# save PHASE UNTIL WHY. It fails if someone else has written the state since it was read.
save() {
  new=$(printf '{"attempt":%s,"phase":"%s","parts":%s,"began":%s,"since":%s,"until":%s,"why":"%s"}' \
    $attempt "$1" $parts $began $since "$2" "$3" | sed 's/"/\\"/g')
  type=merge patch='{"data":{"'$flag'":"'$new'"}}' path='"path":"/data/'$flag'"'
  [ -z "$state" ] || type=json patch='[{"op":"test",'$path',"value":"'$state'"},{"op":"replace",'$path',"value":"'$new'"}]'
  api --request PATCH --header "Content-Type: application/$type-patch+json" --data "$patch" >/dev/null
}

share() { awk "BEGIN { print $parts / 1000 }"; }

# say EVENT TEXT
say() {
  event=$1 text="The flag $flag in $namespace $2."
  echo "$text"
  notify
}

# post EVENTS URL BODY
post() {
  case ,$1, in *,$event,*) ;; *) return ;; esac
  curl --silent --fail --max-time 10 --retry 2 --header 'Content-Type: application/json' --data "$3" --url "$2" >/dev/null ||
    echo 'A notification could not be sent.'
}

# over LEAST MOST. Sets the span of the next query, which never reaches back into an earlier attempt.
over() {
  least=$1 span=$((now - began - slice))
  [ $span -le "$2" ] || span=$2
}

# ask MIN MAX QUERY. Sets the answer to early, none, within or outside.
ask() {
  answer=early value=
  [ $span -ge "$least" ] && [ -z "$blind" ] || return 0
  reply=$(prometheus --silent --show-error --fail --max-time 20 --data-urlencode "query=$3")
  case $reply in *'"success"'*) ;; *) blind=yes; return ;; esac
  value=$(printf '%s\n' "$reply" | sed -n 's/.*"value": *\[[^,]*, *"\(-*[0-9][^"]*\)".*/\1/p')
  answer=$(awk -v value="$value" -v min="$1" -v max="$2" 'BEGIN {
    outside = (min != "" && value + 0 < min + 0) || (max != "" && value + 0 > max + 0)
    print (value == "" ? "none" : outside ? "outside" : "within")
  }')
}

complain() { awk -v value="$value" -v words="$1" 'BEGIN { sub(/#/, sprintf("%.4g", value), words); print words }'; }

# watch ID INTERVAL TOLERATED COMPLAINT MIN MAX QUERY. A dry run tolerates all.
watch() {
  eval "due=\${due_$1:-0} failures=\${failures_$1:-0}"
  # shellcheck disable=SC2154 # The eval sets it.
  [ $now -ge "$due" ] || return 0
  ask "$5" "$6" "$7"
  [ "$answer" != early ] || return 0
  if [ "$answer" = outside ]; then
    failures=$((failures + 1))
    complain "$4"
    [ "$3" = all ] || [ $failures -le "$3" ] || breach=${breach:-$(complain "$4")}
  fi
  eval "due_$1=$((now + $2)) failures_$1=$failures"
}

# gate ID PATIENCE IF_NO_DATA IF_OUTSIDE CHECK COMPLAINT MIN MAX QUERY. Once passed, it stays so for the step.
gate() {
  case " $passed " in *" $1 "*) return ;; esac
  ask "$7" "$8" "$9"
  case $answer in
    within) action=go-on ;;
    early) action=hold lacks="$5 has had too little time" ;;
    none) action=$3 lacks="$5 has no data" ;;
    outside) action=$4 lacks=$(complain "$6") ;;
  esac
  [ "$answer" = within ] || [ $((now - since - pause)) -ge "$2" ] || action=hold
  case $action in
    go-on) passed="$passed $1"; return ;;
    rollback) breach=${breach:-$lacks} ;;
    wait) stalled=yes ;;
  esac
  holds=${holds:-$lacks}
}

# Finds the highest step that was granted, and the one after it. Git may have changed them since.
locate() {
  step='' next=''
  for each in $steps; do
    if [ -z "$step" ] || [ "${each%:*}" -le $parts ]; then step=$each; else next=${next:-${each%:*}}; fi
  done
  pause=${step#*:}
  # The time in which the flag was off does not count.
  [ $parts = "${step%:*}" ] && [ $now -lt $until ] || parts=${step%:*} since=$now passed=''
}

switch_off() {
  text="was switched off at $(share)%: $breach" since=$now
  save off 0 "$breach" || return 0
  say rolled-back "$text"
  # shellcheck disable=SC2242 # The placeholder becomes a number.
  exit __SWITCHED_OFF__
}

rise() {
  since=$now passed=''
  if [ -n "$next" ]; then
    parts=$next
    save ramping $((now + lease)) '' && echo "Raised to $(share)%."
  elif [ -z "$final" ]; then
    save holding $((now + lease)) '' && say promoted "has passed its checks at $(share)%, and stays guarded"
  else
    parts=$final
    save 'done' 0 '' && say promoted "has ramped up to $(share)%" && exit 0
  fi
}

judge() {
  blind='' holds='' stalled='' was=$phase
  [ -z "$next$final" ] && [ "$was" = holding ] || phase=ramping
  watches
  [ $phase = ramping ] && [ $((now - since)) -ge "$pause" ] && is_due=yes || is_due=''
  [ -z "$is_due" ] || gates
  if [ -n "$blind" ]; then
    holds='Prometheus does not answer' deaf_since=${deaf_since:-$now}
    [ $((now - deaf_since)) -lt $outage ] || breach=${breach:-$holds}
  else
    deaf_since=''
  fi

  if [ -n "$breach" ]; then
    switch_off
  elif [ -n "$is_due" ] && [ -z "$holds" ]; then
    rise
  elif [ -n "$stalled" ]; then
    save waiting $((now + lease)) "$holds" && [ "$was" != waiting ] && say waiting "waits at $(share)%: $holds"
  elif [ -z "$blind" ] || [ $now -lt $until ]; then
    save $phase $((now + lease)) "$holds"
  fi
}

turn() {
  now=$(date +%s)
  if [ "$tried" -gt $attempt ] || [ "$tried:$phase" = $attempt:off ]; then
    echo "This attempt is over. To start another, set attempt: $((tried + 1))."
    # shellcheck disable=SC2242 # The placeholder becomes a number.
    exit __SWITCHED_OFF__
  fi
  [ "$tried:$phase:$parts" != "$attempt:done:$final" ] || exit 0
  # Git names the one Job that guards the flag. Another waits to be pruned, or named again.
  case $(printf '%s\n' "$object" | sed -n '\|^ *"__RAMPS_ANNOTATION__"|p') in *"\"$job\\"*) ;; *) return ;; esac
  if [ "$tried" = $attempt ]; then
    locate
    judge
  else
    parts=0 began=$now until=0
    locate
    save ramping $((now + lease)) '' && say started "has started its ramp at $(share)%"
  fi
}

set -f
trap 'exit 143' TERM
while :; do
  load && turn
  sleep $tick &
  wait $!
done
