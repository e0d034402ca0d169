#!/bin/sh
# Makes Flagger forget what it has seen, until it releases the emergency fix.

while sleep 3; do
  case "$(kubectl get canary __CANARY__ -o 'jsonpath={.spec.skipAnalysis} {.status.phase}')" in
    'true Initialized' | 'true Failed') kubectl patch canary __CANARY__ --subresource status --type merge -p __PATCH__ ;;
    'true Progressing' | 'true Succeeded') exit 0 ;;
  esac
done
