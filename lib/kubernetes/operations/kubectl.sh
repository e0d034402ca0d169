#!/bin/sh
# Runs a script in which kubectl acts on the Job's namespace.

kubectl() { command kubectl --namespace "$NAMESPACE" "$@"; }
__SCRIPT__
