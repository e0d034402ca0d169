#!/bin/sh
# Follows smoke-test.sh, for a check that expects a text in the body.

# shellcheck disable=SC2154 # smoke-test.sh sets the answer.
case "${answer%|*}" in *__BODY__*) ;; *) echo 'the body lacks the expected text'; exit 1 ;; esac
