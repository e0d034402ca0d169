#!/bin/sh
# Waits until the columns of every pod of production read as expected.

versions() {
  kubectl get pods --selector __SELECTOR__ \
    --field-selector 'status.phase!=Failed,status.phase!=Succeeded' \
    -o 'jsonpath={range .items[*]}__COLUMNS__{"\n"}{end}' | sort -u
}
echo 'Waiting until this version of __SERVICE__ is promoted, and no other is left.'
until [ "$(versions)" = "__EXPECTED__" ]; do sleep 10; done
