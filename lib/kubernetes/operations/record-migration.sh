#!/bin/sh
# Adds a migration's key to the ledger. Flux would remove a field that kubectl wrote under its own name.

until kubectl patch configmap __LEDGER__ --field-manager progressive-delivery --type merge --patch __PATCH__
do sleep 2; done
