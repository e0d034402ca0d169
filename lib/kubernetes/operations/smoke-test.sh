#!/bin/sh
# Exits with 0 if the URL answers with the status, and otherwise says what was wrong.

answer=$(curl --silent --show-error --path-as-is __OPTIONS__ --write-out '|%{http_code}' __URL__) || exit 1
status=${answer##*|}
[ "$status" = __STATUS__ ] || { echo "expected status __STATUS__, got $status"; exit 1; }
